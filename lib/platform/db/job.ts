import { type SQL, sql } from 'drizzle-orm';
import { getTableConfig, type PgTable } from 'drizzle-orm/pg-core';
import { MINUTE } from '@/lib/platform/config/time';
import { db, transaction } from './index';
import { markException } from './mark';

/** Background work. Every node runs every job, so a job must claim its rows before acting on them. */
export interface Job {
  name: string;
  everySeconds: number;
  run(): Promise<void>;
}

const BATCH = 1000;

/**
 * For the rest of the open transaction. A table that has to be read whole all the same then looks so costly to
 * PostgreSQL before 18 that it would spend a second compiling the statement.
 */
export async function preferIndexes(): Promise<void> {
  await db.execute(sql`select set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)`);
}

/** A job that deletes the matching rows, in batches small enough to block nobody. */
export function sweep(table: PgTable, expired: () => SQL | undefined): Job {
  return {
    name: `sweep ${getTableConfig(table).name}`,
    everySeconds: 5 * MINUTE,
    async run() {
      const batch = sql`select ctid from ${table} where ${expired()} limit ${BATCH} for update skip locked`;
      let deleted: number;
      do {
        deleted = await transaction(async () => {
          // Given a limit, PostgreSQL bets on finding a batch early in the table, and reads all of it when it loses.
          await preferIndexes();
          await markException('clean-up');
          return (await db.delete(table).where(sql`ctid = any(array(${batch}))`)).count;
        });
      } while (deleted === BATCH);
    },
  };
}
