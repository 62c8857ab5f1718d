import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { drizzle, type PostgresJsDatabase } from 'drizzle-orm/postgres-js';
import type postgres from 'postgres';
import type { Sql, TransactionSql } from 'postgres';
import { shared, slot } from '@/lib/platform/config/shared';
import { isTransient } from './errors';

interface OpenTransaction {
  connection: TransactionSql;
  onCommit: (() => void)[];
}

export const poolSlot = slot<Sql>('pool');
const transactions = shared('transactions', () => new AsyncLocalStorage<OpenTransaction>());

/** Drizzle records here which types it converts itself; the pool takes that over when it opens. */
export const typeOverrides = { parsers: {}, serializers: {} };

/** The driver itself, in the open transaction if there is one, for what Drizzle cannot say. */
export const driver = (): Sql | TransactionSql => transactions.getStore()?.connection ?? poolSlot.get();

/** Emits `trouble` when the database fails a statement through no fault of the statement's, before its caller hears. */
export const troubles = shared('database-troubles', () => new EventEmitter());

function noteFailure(error: unknown): void {
  if (isTransient(error)) troubles.emit('trouble');
}

const client = {
  options: typeOverrides,
  unsafe(query: string, parameters: postgres.ParameterOrJSON<never>[]) {
    // The pool's own `prepare` option overrules this one.
    const pending = driver().unsafe(query, parameters, { prepare: true });
    pending.catch(noteFailure);
    return pending;
  },
};

/**
 * The database. Inside `transaction()` every query joins that transaction, statements prepared at module level too,
 * so no function has to pass a connection along.
 */
export const db: Omit<PostgresJsDatabase, 'transaction'> = drizzle({
  client: client as unknown as Sql,
  casing: 'snake_case',
});

export const inTransaction = (): boolean => transactions.getStore() !== undefined;

/** Runs `work` in one transaction, or as part of the one already open. Await every query before returning. */
export async function transaction<T>(work: () => Promise<T>): Promise<T> {
  if (transactions.getStore()) return work();
  const onCommit: (() => void)[] = [];
  let result!: T;
  const committed = poolSlot.get().begin(async (connection) => {
    result = await transactions.run({ connection, onCommit }, async () => await work());
  });
  committed.catch(noteFailure);
  await committed;
  for (const callback of onCommit) callback();
  return result;
}

/** Calls back once the open transaction has committed, or at once when there is none. */
export function afterCommit(callback: () => void): void {
  const open = transactions.getStore();
  if (open) open.onCommit.push(callback);
  else callback();
}

/** The row of a statement that always returns exactly one. */
export function only<T>(rows: T[]): T {
  const [row] = rows;
  if (row === undefined) throw new Error('The statement returned no row');
  return row;
}
