import { log, settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { reasonOf } from '@/lib/platform/config/reason';
import { openEmbeddedDatabase } from './embedded';
import { hasCluster } from './embedded/cluster';
import { closePool, movePool, openPool } from './pool';
import { findServer } from './servers';

export interface Connection {
  close(): Promise<void>;
}

const OLDEST_POSTGRESQL = 15;

let latest: Promise<Connection> | undefined;

function unreachable(error: unknown): never {
  const reason = reasonOf(error);
  const cure = /certificate/i.test(reason) ? ', and name a private CA in it with sslrootcert=/path/to/ca.pem' : '';
  throw new OperatorError(`Cannot reach the database (${reason}): check DATABASE_URL${cure}.`);
}

async function open(): Promise<Connection> {
  const { databaseUrl, dataDir } = settings();
  const database = databaseUrl
    ? { url: databaseUrl, release: async () => {} }
    : await openEmbeddedDatabase(dataDir, (port) => movePool({ host: '127.0.0.1', port }));
  let closing: Promise<void> | undefined;
  const connection = { close: () => (closing ??= closePool().finally(database.release)) };
  try {
    const server = await findServer(database.url).catch(unreachable);
    const { version, ignored } = server;
    if (version < OLDEST_POSTGRESQL) {
      throw new OperatorError(
        `DATABASE_URL leads to PostgreSQL ${version}: upgrade it to ${OLDEST_POSTGRESQL} or later.`,
      );
    }
    if (ignored.length > 0) log().warn(`The database does not know ${ignored.join(', ')} in DATABASE_URL: ignored`);
    openPool(server);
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
