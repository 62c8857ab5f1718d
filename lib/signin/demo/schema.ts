import { index, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt, randomId } from '@/lib/platform/db/columns';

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

/** Copies of notes, each encrypted to one other person. They go with either of the two, and are not retained. */
export const demoShares = pgTable(
  'demo_shares',
  { id: randomId(), sender: identity(), recipient: identity(), message: text().notNull(), createdAt: createdAt() },
  (table) => [index().on(table.sender), index().on(table.recipient)],
);
