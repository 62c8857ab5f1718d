import { index, integer, pgTable, primaryKey, uuid } from 'drizzle-orm/pg-core';
import { bytes, createdAt, moment, randomId } from '@/lib/platform/db/columns';
import { sealedJson } from '@/lib/platform/secrets/column';

/** Whose a copy is. Being sealed, it leaves no address or id of theirs in the clear. */
export interface Label {
  version: 1;
  reason: 'deleted' | 'unlinked' | 'displaced' | 'key_server';
  /** The addresses under which an administrator finds it. */
  addresses: string[];
  /** `former` are the addresses that the identity had in the 30 days before. */
  identities: { id: string; email: string; former?: string[] }[];
  /** The digests tell whether a live account with this id has changed since. */
  account: { id: string; passwordDigest: string; vaultDigest: string } | null;
}

/** A row as PostgreSQL writes it in JSON. A migration that renames a column must teach `putBack` the old name. */
export interface RetainedRow {
  table: string;
  values: Record<string, unknown>;
  /** The columns whose values are in `retainedValues`, each with its digest in hex. */
  large?: Record<string, string>;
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

/** A large value, such as a vault, which is stored once however many copies hold it. */
export const retainedValues = pgTable('retained_values', {
  digest: bytes().primaryKey(),
  content: sealedJson<string>('retained').notNull(),
});

export const retainedUses = pgTable(
  'retained_uses',
  {
    copyId: uuid()
      .notNull()
      .references(() => retainedCopies.id, { onDelete: 'cascade' }),
    digest: bytes()
      .notNull()
      .references(() => retainedValues.digest),
  },
  (table) => [primaryKey({ columns: [table.copyId, table.digest] }), index().on(table.digest)],
);

export type Copy = typeof retainedCopies.$inferSelect;
