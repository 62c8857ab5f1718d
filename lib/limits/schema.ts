import { index, integer, pgTable, text } from 'drizzle-orm/pg-core';
import { moment } from '@/lib/db/columns';

export const limitCounters = pgTable(
  'limit_counters',
  { key: text().primaryKey(), used: integer().notNull(), resetsAt: moment().notNull() },
  (table) => [index().on(table.resetsAt)],
);
