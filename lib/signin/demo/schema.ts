import { index, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt, randomId } from '@/lib/platform/db/columns';

/** The demo app's storage. A real app has its own database; here, deleting an account must take its notes along. */
export const demoNotes = pgTable(
  'demo_notes',
  {
    id: randomId(),
    owner: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    ciphertext: text().notNull(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.owner)],
);
