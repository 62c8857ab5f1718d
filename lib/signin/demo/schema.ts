import { index, integer, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { bytes, createdAt, randomId } from '@/lib/platform/db/columns';

const identity = () =>
  uuid()
    .notNull()
    .references(() => identities.id, { onDelete: 'cascade' });

/** The demo app's storage. A real app has its own database; here, deleting an account must take its notes along. */
export const demoNotes = pgTable(
  'demo_notes',
  {
    id: randomId(),
    owner: identity(),
    ciphertext: text().notNull(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.owner)],
);

/** Shared notebooks. `members` repeats the people of the log, so that each can find theirs. */
export const demoSpaces = pgTable('demo_spaces', {
  id: text().primaryKey(),
  /** A record. */
  name: text(),
  members: text().array().notNull(),
  createdAt: createdAt(),
});

const space = () =>
  text()
    .notNull()
    .references(() => demoSpaces.id, { onDelete: 'cascade' });

export const demoEntries = pgTable(
  'demo_entries',
  { space: space(), position: integer().notNull(), entry: text().notNull() },
  (table) => [primaryKey({ columns: [table.space, table.position] })],
);

/** The notes of shared notebooks. They go with their author's account. */
export const demoRecords = pgTable(
  'demo_records',
  { id: randomId(), space: space(), author: identity(), record: text().notNull(), createdAt: createdAt() },
  (table) => [index().on(table.space), index().on(table.author)],
);

/** Files, each encrypted in the browser. They go with their note. */
export const demoAttachments = pgTable(
  'demo_attachments',
  {
    id: randomId(),
    note: uuid().references(() => demoNotes.id, { onDelete: 'cascade' }),
    record: uuid().references(() => demoRecords.id, { onDelete: 'cascade' }),
    /** The encrypted name and size. */
    details: text().notNull(),
    header: text().notNull(),
    body: bytes().notNull(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.note), index().on(table.record)],
);

/** Copies of notes, each encrypted to one other person. Like mail, a copy is its recipient's, and outlives its sender. */
export const demoShares = pgTable(
  'demo_shares',
  {
    id: randomId(),
    sender: uuid().notNull(),
    /** As it was at the time, for when the sender is gone. */
    senderEmail: text().notNull().default(''),
    recipient: identity(),
    message: text().notNull(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.recipient)],
);
