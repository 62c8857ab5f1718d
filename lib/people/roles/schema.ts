import { pgTable, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt } from '@/lib/platform/db/columns';

/** The identities that may use the admin pages. The role does not spread to the other addresses of their account. */
export const administrators = pgTable('administrators', {
  identityId: uuid()
    .primaryKey()
    .references(() => identities.id, { onDelete: 'cascade' }),
  createdAt: createdAt(),
});
