import { type Column, isNotNull, type SQL, sql } from 'drizzle-orm';
import { bigint, date, index, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt } from '@/lib/platform/db/columns';

export const namespaceOf = ({ kind }: { kind: Column }): SQL => sql`split_part(${kind}, '.', 1)`;

/** A literal, since PostgreSQL cannot match a parameter to a partial index. */
export const isSignIn = ({ kind }: { kind: Column }): SQL => sql`${kind} = 'user.sign_in'`;

export const isRefusal = ({ kind }: { kind: Column }): SQL => sql`${kind} = 'user.refused'`;

export const auditEvents = pgTable(
  'audit_events',
  {
    id: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    kind: text().notNull(),
    identityId: uuid().references(() => identities.id, { onDelete: 'cascade' }),
    /** Takes the place of `identityId` in an administrator's act on someone who was then deleted. */
    erasedIdentityId: uuid(),
    clientId: text(),
    /** Who acted, when it was not the identity itself. */
    actor: text(),
    address: text(),
    userAgent: text(),
    details: jsonb().$type<Record<string, string>>(),
    createdAt: createdAt(),
  },
  (table) => [
    index().on(table.identityId, table.id),
    index().on(table.erasedIdentityId).where(isNotNull(table.erasedIdentityId)),
    index().on(table.clientId, table.id),
    index().on(table.kind, table.id),
    index('audit_events_namespace').on(namespaceOf(table), table.id),
    index().on(table.actor, table.id).where(isNotNull(table.actor)),
    index().on(table.createdAt),
    index('audit_events_sign_ins').on(table.createdAt).where(isSignIn(table)),
    index('audit_events_refusals').on(table.createdAt).where(isRefusal(table)),
  ],
);

/** A count for each day in UTC. With an event for each failure, anyone could fill the audit log. */
export const signInFailures = pgTable('sign_in_failures', {
  day: date().primaryKey(),
  count: integer().notNull(),
});
