import { and, desc, eq, inArray, isNull, lt, lte, notInArray, type SQL } from 'drizzle-orm';
import type { EventKind } from '@/lib/people/audit/events';
import { identities } from '@/lib/people/identities/schema';
import { db, transaction } from '@/lib/platform/db';
import { newestFirst } from '@/lib/platform/db/batches';
import { isOneOf, now } from '@/lib/platform/db/columns';
import type { Batches } from '@/lib/platform/http/json-stream';
import { notifications } from './schema';
import { type NotificationView, viewNotification } from './wire';

const unreadOf = (identityId: string): SQL | undefined =>
  and(eq(notifications.identityId, identityId), isNull(notifications.acknowledgedAt));

export const countUnread = async (identityId: string): Promise<number> =>
  db.$count(notifications, unreadOf(identityId));

/** Whoever has just signed up knows that they did. Programs still get these as unread, and count them. */
const OWN_CREATION: string[] = ['user.create_identity', 'user.create_account', 'keys.created'] satisfies EventKind[];

/** Whether the pages show it as unread. */
export const isNews = ({ type, acknowledged_at }: NotificationView): boolean =>
  acknowledged_at === null && !OWN_CREATION.includes(type);

export const countNews = async (identityId: string): Promise<number> =>
  db.$count(notifications, and(unreadOf(identityId), notInArray(notifications.type, OWN_CREATION)));

export async function listNotifications(
  identityId: string,
  { limit, offset = 0, below }: { limit: number; offset?: number; below?: number },
): Promise<NotificationView[]> {
  const rows = await db
    .select()
    .from(notifications)
    .where(and(eq(notifications.identityId, identityId), below ? lt(notifications.id, below) : undefined))
    .orderBy(desc(notifications.id))
    .limit(limit)
    .offset(offset);
  return rows.map(viewNotification);
}

/** A `limit` of 0 is none. Notifications that arrive on the way cause no repeats and no gaps. */
export function streamNotifications(identityId: string, { limit = 0, offset = 0 } = {}): Batches<NotificationView> {
  return newestFirst(
    (size, below) => listNotifications(identityId, { limit: size, below, offset: below ? 0 : offset }),
    limit || undefined,
  );
}

const MARKED_AT_ONCE = 5000;

/**
 * Marks these as read, or without `ids` all. Each batch locks the identity, as a digest does, because two statements
 * that met the same rows in different orders would deadlock.
 */
export async function acknowledge(identityId: string, ids?: number[], upTo?: number): Promise<void> {
  const batch = db
    .select({ id: notifications.id })
    .from(notifications)
    .where(
      and(
        unreadOf(identityId),
        ids && inArray(notifications.id, ids),
        upTo === undefined ? undefined : lte(notifications.id, upTo),
      ),
    )
    .orderBy(notifications.id)
    .limit(MARKED_AT_ONCE);
  const markBatch = async (): Promise<number> => {
    await db.select({ id: identities.id }).from(identities).where(eq(identities.id, identityId)).for('no key update');
    return (await db.update(notifications).set({ acknowledgedAt: now }).where(isOneOf(notifications.id, batch))).count;
  };
  while ((await transaction(markBatch)) === MARKED_AT_ONCE);
}
