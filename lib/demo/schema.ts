import { index, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { createdAt, randomId } from '@/lib/db/columns';
import { identities } from '@/lib/identities/schema';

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
