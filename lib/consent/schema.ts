import { index, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core';
import { clients } from '@/lib/clients/schema';
import { createdAt } from '@/lib/db/columns';
import { identities } from '@/lib/identities/schema';

/** The scopes that an identity has granted to an app. */
export const consents = pgTable(
  'consents',
  {
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: 'cascade' }),
    scopes: text().array().notNull(),
    createdAt: createdAt(),
  },
  (table) => [primaryKey({ columns: [table.identityId, table.clientId] }), index().on(table.clientId)],
);
