import { pgTable, primaryKey, text } from 'drizzle-orm/pg-core';

/** The apps that were ever given a key of a group. Unlike `keyDeliveries`, it outlives the people, who may be restored. */
export const frozenKeyGroups = pgTable(
  'frozen_key_groups',
  { keyGroup: text().notNull(), clientId: text().notNull() },
  (table) => [primaryKey({ columns: [table.keyGroup, table.clientId] })],
);
