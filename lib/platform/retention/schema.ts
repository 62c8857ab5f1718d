import { index, integer, pgTable, primaryKey, uuid } from 'drizzle-orm/pg-core';
import { createdAt, moment, randomId } from '@/lib/platform/db/columns';
import { sealedJson } from '@/lib/platform/secrets/column';

/** Whose a copy is. Being sealed, it leaves no address or id of theirs in the clear. */
export interface Label {
  version: 1;
  reason: 'deleted' | 'unlinked' | 'displaced' | 'key_server';
  /** The addresses under which an administrator finds it. */
  addresses: string[];
  identities: { id: string; email: string }[];
  /** The digests tell whether a live account with this id has changed since. */
  account: { id: string; passwordDigest: string; vaultDigest: string } | null;
}

/** A row as PostgreSQL writes it in JSON. A migration that renames a column must teach `putBack` the old name. */
export interface RetainedRow {
  table: string;
  values: Record<string, unknown>;
}

export const retainedCopies = pgTable(
  'retained_copies',
  {
    id: randomId(),
    label: sealedJson<Label>('retained').notNull(),
    createdAt: createdAt(),
    eraseAt: moment().notNull(),
  },
  (table) => [index().on(table.eraseAt)],
);

export const retainedRows = pgTable(
  'retained_rows',
  {
    copyId: uuid()
      .notNull()
      .references(() => retainedCopies.id, { onDelete: 'cascade' }),
    position: integer().notNull(),
    content: sealedJson<RetainedRow>('retained').notNull(),
  },
  (table) => [primaryKey({ columns: [table.copyId, table.position] })],
);

export type Copy = typeof retainedCopies.$inferSelect;
