import { EventEmitter } from 'node:events';
import postgres, { type Sql } from 'postgres';
import { settings } from '@/lib/config';
import { poolSlot, typeOverrides } from './index';

/** Emits `loss` when a connection of the pool ends without having been told to. */
export const connectionLosses = new EventEmitter();

let pool: Sql | undefined;

/**
 * A pooler hands its server connection on after each transaction. Most then lose the named statements, and the answer
 * to a query that was sent ahead. Both show only under load.
 */
function optionsFor(pooled: boolean): { prepare: boolean; max_pipeline?: number } {
  const prepare = settings().preparedStatements ?? !pooled;
  return pooled || !prepare ? { prepare, max_pipeline: 1 } : { prepare };
}

export function openPool(url: string, { pooled }: { pooled: boolean }): Sql {
  pool = postgres(url, {
    max: settings().databasePool,
    ...optionsFor(pooled),
    connect_timeout: 5,
    queue_timeout: 10,
    backoff: () => 0.25,
    onnotice: () => {},
    onclose: (_id, error) => {
      if ((error as NodeJS.ErrnoException).code === 'CONNECTION_CLOSED') connectionLosses.emit('loss');
    },
    connection: { application_name: 'keyward' },
  });
  Object.assign(pool.options.parsers, typeOverrides.parsers);
  Object.assign(pool.options.serializers, typeOverrides.serializers);
  poolSlot.set(pool);
  return pool;
}

/** New connections go to this port from now on. */
export function movePool(port: number): void {
  if (pool) pool.options.port = [port];
}

export async function closePool(): Promise<void> {
  await pool?.end({ timeout: 5 });
}
