import { index, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt, moment } from '@/lib/platform/db/columns';
import { clients } from '@/lib/signin/clients/schema';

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
    /** With the scopes `tos` and `privacy_policy`: the document that was last accepted, and when. */
    tosUri: text(),
    tosAcceptedAt: moment(),
    policyUri: text(),
    policyAcceptedAt: moment(),
    createdAt: createdAt(),
  },
  (table) => [primaryKey({ columns: [table.identityId, table.clientId] }), index().on(table.clientId)],
);
