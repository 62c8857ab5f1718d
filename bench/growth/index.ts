import { randomInt } from 'node:crypto';
import { race } from '../measure/race';
import type { Entrant, Load } from '../measure/round';
import type { Operation } from '../operations';
import type { Cluster } from '../servers/database';
import { type Keyward, startKeyward } from '../servers/keyward';
import { timeAdministration } from './administration';
import { personAt, populate } from './population';

/** PostgreSQL rightly reads a table of a few pages from end to end. */
const FEW_ROWS = 2000;

export interface Growth {
  identities: number;
  p50_ms: Partial<Record<Operation, number>>;
  /** Divided by the first size's. */
  p50_ratios: Partial<Record<Operation, number>>;
  administration_ms: Record<string, number>;
  scanned_tables: string[];
}

async function grow(cluster: Cluster, size: number): Promise<Keyward & Entrant> {
  console.error(`Storing ${size.toLocaleString('en')} people`);
  const keyward = await startKeyward(await cluster.createDatabase(`growth_${size}`));
  const { server, database } = keyward;
  await keyward.signUp('original@example.com');
  await server.stop();
  await populate(database.sql, size);
  await database.sql`select pg_stat_force_next_flush()`;
  await database.sql`select pg_stat_reset()`;
  await server.start();
  return { ...keyward, nextUser: () => personAt(server.origin, randomInt(size) + 1) };
}

/** A server that has run for a while has read its pages before. A short run would time little but first reads. */
async function readOnce({ database: { sql } }: Keyward): Promise<void> {
  await sql`create extension pg_prewarm`;
  await sql`
    select pg_prewarm(oid, 'read') from pg_class
    where relnamespace = 'public'::regnamespace and relkind in ('r', 'i')`;
}

async function scannedTables({ server, database }: Keyward): Promise<string[]> {
  // A connection reports its counts at the latest when it closes.
  await server.stop();
  const rows = await database.sql`
    select relname from pg_stat_user_tables where seq_tup_read > ${FEW_ROWS} * seq_scan order by relname`;
  return rows.map(({ relname }) => relname);
}

/** One Keyward for each size, side by side, each used by people drawn from its whole population. */
export async function measureGrowth(cluster: Cluster, load: Load, sizes: number[]): Promise<Growth[]> {
  const entrants: Record<string, Keyward & Entrant> = {};
  for (const size of new Set(sizes)) entrants[size] = await grow(cluster, size);
  for (const keyward of Object.values(entrants)) await readOnce(keyward);
  const results = await race(entrants, load);
  const p50 = (size: number | undefined, name: Operation): number => results[String(size)]?.[name]?.p50_ms ?? 0;
  const each = (figure: (name: Operation) => number) =>
    Object.fromEntries(load.operations.map((name) => [name, figure(name)]));

  const growth: Growth[] = [];
  for (const [size, keyward] of Object.entries(entrants)) {
    const identities = Number(size);
    growth.push({
      identities,
      p50_ms: each((name) => p50(identities, name)),
      p50_ratios: each((name) => p50(identities, name) / p50(sizes[0], name)),
      administration_ms: await timeAdministration(keyward, identities),
      scanned_tables: await scannedTables(keyward),
    });
  }
  return growth;
}
