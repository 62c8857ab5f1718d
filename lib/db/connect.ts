import postgres from 'postgres';
import { settings } from '@/lib/config';
import { OperatorError } from '@/lib/config/operator-error';
import { reasonOf } from '@/lib/config/reason';
import { openEmbeddedDatabase } from './embedded';
import { hasCluster } from './embedded/cluster';
import { closePool, movePool, openPool } from './pool';

export interface Connection {
  close(): Promise<void>;
}

const OLDEST_POSTGRESQL = 15;

let latest: Promise<Connection> | undefined;

async function describeServer(url: string): Promise<{ version: number; pooled: boolean }> {
  try {
    const sql = postgres(url, { max: 1, prepare: false, connect_timeout: 5, onnotice: () => {} });
    const query = sql`select current_setting('server_version_num')::int / 10000 as major, pg_backend_pid() as pid`;
    const rows = await query.finally(() => sql.end({ timeout: 0 }));
    // A pooler greets its clients with a process id of its own making.
    return { version: rows[0]?.major, pooled: rows[0]?.pid !== rows.state.pid };
  } catch (error) {
    throw new OperatorError(`Cannot reach the database (${reasonOf(error)}): check DATABASE_URL.`);
  }
}

async function open(): Promise<Connection> {
  const { databaseUrl, dataDir } = settings();
  const database = databaseUrl
    ? { url: databaseUrl, release: async () => {} }
    : await openEmbeddedDatabase(dataDir, movePool);
  let closing: Promise<void> | undefined;
  const connection = { close: () => (closing ??= closePool().finally(database.release)) };
  try {
    const { version, pooled } = await describeServer(database.url);
    if (version < OLDEST_POSTGRESQL) {
      throw new OperatorError(
        `DATABASE_URL leads to PostgreSQL ${version}: upgrade it to ${OLDEST_POSTGRESQL} or later.`,
      );
    }
    openPool(database.url, { pooled });
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}

/** Makes `db` usable, on DATABASE_URL or else on the embedded database. It changes nothing in it. */
export function connect(): Promise<Connection> {
  latest = open();
  return latest;
}

/** Whether `connect` would find a database, and not make an empty one. */
export const databaseExists = (): boolean => Boolean(settings().databaseUrl) || hasCluster(settings().dataDir);

export async function withDatabase<T>(work: () => Promise<T>): Promise<T> {
  const { close } = await connect();
  return work().finally(close);
}

/** For a process that is interrupted, and would otherwise leave the embedded database running. */
export async function disconnect(): Promise<void> {
  await (await latest)?.close();
}
