import { type Column, isNull, type SQL, sql } from 'drizzle-orm';
import { bigint, index, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt, moment } from '@/lib/platform/db/columns';

export const awaitsDigest = ({ acknowledgedAt, mailedAt }: Record<'acknowledgedAt' | 'mailedAt', Column>): SQL =>
  sql`${acknowledgedAt} is null and ${mailedAt} is null`;

/** The service that posted a notification, as it was then. `url` is the link that it gave, if that was its own. */
export interface Sender {
  client_id: string;
  name: string;
  url?: string;
}

export const notifications = pgTable(
  'notifications',
  {
    id: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    type: text().notNull(),
    details: jsonb().$type<Record<string, unknown>>(),
    sender: jsonb().$type<Sender>(),
    createdAt: createdAt(),
    acknowledgedAt: moment(),
    /** Set once a mail has covered it, so that no digest repeats it. */
    mailedAt: moment(),
  },
  (table) => [
    index().on(table.identityId, table.id),
    index('notifications_unread').on(table.identityId, table.id).where(isNull(table.acknowledgedAt)),
    index('notifications_awaiting_digest').on(table.identityId, table.createdAt).where(awaitsDigest(table)),
  ],
);

export type Notification = typeof notifications.$inferSelect;
