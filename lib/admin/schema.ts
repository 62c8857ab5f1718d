import { pgTable, uuid } from 'drizzle-orm/pg-core';
import { createdAt } from '@/lib/db/columns';
import { identities } from '@/lib/identities/schema';

/** The identities that may use the admin pages. The role does not spread to the other addresses of their account. */
export const administrators = pgTable('administrators', {
  identityId: uuid()
    .primaryKey()
    .references(() => identities.id, { onDelete: 'cascade' }),
  createdAt: createdAt(),
});
