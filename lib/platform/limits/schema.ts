import { type Column, type SQL, sql } from 'drizzle-orm';
import { index, integer, pgTable, text } from 'drizzle-orm/pg-core';
import { moment } from '@/lib/platform/db/columns';

/** A key is `<limit>:<subject>`, and a subject that concerns a person begins with their id or address. */
export const countedParty = ({ key }: { key: Column }): SQL => sql`split_part(${key}, ':', 2)`;

export const limitCounters = pgTable(
  'limit_counters',
  {
    key: text().primaryKey(),
    used: integer().notNull(),
    resetsAt: moment().notNull(),
    /** Uses that succeeded, and are no longer in `used`. */
    givenBack: integer().notNull().default(0),
    /** Guesses in `used` that are still being checked. Those of a node that died count as wrong after `underWayUntil`. */
    underWay: integer().notNull().default(0),
    underWayUntil: moment(),
  },
  (table) => [index('limit_counters_party').on(countedParty(table)), index().on(table.resetsAt)],
);
