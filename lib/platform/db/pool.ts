import postgres, { type Sql } from 'postgres';
import { log, settings } from '@/lib/platform/config';
import { SERVING_NAME } from './health';
import { poolSlot, typeOverrides } from './index';
import { cutLines, listenToLines, openLine } from './lines';
import { type Address, addressesOf, CONNECT_SECONDS, findServer, isSame, onlyAt, type Server } from './servers';

/** A serving node waits this long for an answer. It closes an idle connection sooner, so silence means trouble. */
const SILENCE_SECONDS = 15;
const IDLE_SECONDS = 10;

let open: { pool: Sql; server: Server } | undefined;

/**
 * A pooler hands its server connection on after each transaction. Most then lose the named statements, and the answer
 * to a query that was sent ahead. Both show only under load.
 */
function optionsFor(pooled: boolean): { prepare: boolean; max_pipeline?: number } {
  const prepare = settings().preparedStatements ?? !pooled;
  return pooled || !prepare ? { prepare, max_pipeline: 1 } : { prepare };
}

/** What the code relies on, whatever the database's defaults. A pooler refuses most settings. */
function sessionFor({ pooled, searchPath }: Server): Record<string, string> {
  return {
    application_name: 'keyward-command',
    DateStyle: 'ISO',
    standard_conforming_strings: 'on',
    ...(searchPath && { search_path: searchPath }),
    ...(!pooled && { bytea_output: 'hex', default_transaction_isolation: 'read committed', jit: 'off' }),
  };
}

export function openPool(server: Server): void {
  const pool = postgres(server.url, {
    max: settings().databasePool,
    ...optionsFor(server.pooled),
    // The driver gets one host. Given all, each new connection would wait in turn for a host that is gone.
    ...onlyAt(server.address),
    // The driver's type for a socket does not admit the overloads of Node's.
    socket: openLine as never,
    connect_timeout: CONNECT_SECONDS,
    idle_timeout: IDLE_SECONDS,
    queue_timeout: 10,
    backoff: () => 0.25,
    onnotice: () => {},
    connection: sessionFor(server),
  });
  Object.assign(pool.options.parsers, typeOverrides.parsers);
  Object.assign(pool.options.serializers, typeOverrides.serializers);
  poolSlot.set(pool);
  open = { pool, server };
}

/** From now on nothing waits for long on a silent connection. A migration or a dump may, so they do without this. */
export function limitSilence(): () => void {
  if (open) {
    // A statement that was given up would otherwise wait for its lock on the server, and take up a connection there.
    const limit = !open.server.pooled && { lock_timeout: `${SILENCE_SECONDS}s` };
    Object.assign(open.pool.options.connection, { application_name: SERVING_NAME }, limit);
    void open.pool.close();
  }
  const timer = setInterval(() => {
    listenToLines();
    cutLines(SILENCE_SECONDS);
  }, 1000);
  return () => clearInterval(timer);
}

/** Every connection goes to this address from now on. */
export function movePool(address: Address): void {
  if (!open || isSame(address, open.server.address)) return;
  log().warn(address, 'The database has moved');
  open.server.address = address;
  Object.assign(open.pool.options, onlyAt(address));
  cutLines(0);
}

/** Replaces each connection once its work is done, since its host's name may lead elsewhere by now, and looks for the primary. */
export async function reconnect(): Promise<void> {
  if (!open) return;
  void open.pool.close();
  if (addressesOf(open.server.url).length < 2) return;
  const found = await findServer(open.server.url, open.server.address).catch(() => undefined);
  if (found) movePool(found.address);
}

export async function closePool(): Promise<void> {
  await open?.pool.end({ timeout: 5 });
}
