import assert from 'node:assert/strict';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import postgres, { type Sql } from 'postgres';
import { generatedSecret } from '@/lib/platform/config/data-folder';
import { openEmbeddedDatabase } from '@/lib/platform/db/embedded';
import { createCluster } from '@/lib/platform/db/embedded/cluster';
import { atEnd } from '../ending';

export interface Database {
  url: string;
  sql: Sql;
  /** How many statements its server has run so far, BEGIN and COMMIT included. */
  statements(): Promise<number>;
  /** The PostgreSQL processes that work for its server. */
  backends(): Promise<number[]>;
}

export interface Cluster {
  version: string;
  createDatabase(name: string): Promise<Database>;
}

function connect(url: string): Sql {
  const connection = { application_name: 'bench', 'pg_stat_statements.track': 'none' };
  const sql = postgres(url, { max: 1, onnotice: () => {}, connection });
  atEnd(() => sql.end({ timeout: 0 }));
  return sql;
}

/** The embedded PostgreSQL in a temporary folder, as Keyward configures it, but for counting statements. */
export async function startCluster(): Promise<Cluster> {
  const folder = mkdtempSync(join(tmpdir(), 'keyward-bench-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  createCluster(folder, generatedSecret(folder, 'postgres-password'));
  appendFileSync(join(folder, 'postgres/postgresql.auto.conf'), "shared_preload_libraries = 'pg_stat_statements'\n");
  const embedded = await openEmbeddedDatabase(folder);
  atEnd(embedded.release);

  const admin = connect(embedded.url);
  await admin`create extension pg_stat_statements`;
  const setting = async (name: string): Promise<string> => (await admin`select current_setting(${name}) as it`)[0]?.it;
  assert.deepEqual([await setting('fsync'), await setting('synchronous_commit')], ['on', 'on']);

  return {
    version: await setting('server_version'),
    async createDatabase(name) {
      await admin`create database ${admin(name)}`;
      const url = new URL(name, embedded.url).href;
      return {
        url,
        sql: connect(url),
        async statements() {
          const [row] = await admin`
            select sum(calls) from pg_stat_statements(false) join pg_database d on d.oid = dbid where datname = ${name}`;
          return Number(row?.sum);
        },
        backends: async () =>
          (await admin`select pid from pg_stat_activity where datname = ${name}`).map(({ pid }) => pid),
      };
    },
  };
}
