import { index, pgTable, primaryKey, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { bytes, createdAt } from '@/lib/platform/db/columns';

/** Browsers in which an identity has signed in. Strangers' failures do not count against them. */
export const knownBrowsers = pgTable(
  'known_browsers',
  {
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    browserHash: bytes().notNull(),
    createdAt: createdAt(),
  },
  (table) => [primaryKey({ columns: [table.identityId, table.browserHash] }), index().on(table.createdAt)],
);
