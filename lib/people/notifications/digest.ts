import { and, desc, eq, exists, lte, or, type SQL } from 'drizzle-orm';
import { localeOf } from '@/lib/people/identities/locale';
import { isEnabled } from '@/lib/people/identities/person';
import { DIGEST_FREQUENCIES, type Identity, identities } from '@/lib/people/identities/schema';
import { publicUrl, settings } from '@/lib/platform/config';
import { DAY, HOUR, MINUTE } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { ago, isOneOf, now } from '@/lib/platform/db/columns';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import type { Mail } from '@/lib/platform/mail/render';
import { awaitsDigest, type Notification, notifications } from './schema';
import { paragraphOf } from './text';
import { unsubscribeHeaders } from './unsubscribe';

/** With digests off, what has waited a day is passed over, so that it does not wait for ever. */
const PERIODS: Record<Identity['notifications'], number> = {
  minimal: DAY,
  moderate: HOUR,
  frequent: 5 * MINUTE,
  off: DAY,
};
const MOST_QUOTED = 10;

/** A digest covers all that waits, and is due when the oldest has waited a period. So two are a period apart. */
function isDue(): SQL {
  const waitedEnough = DIGEST_FREQUENCIES.map((frequency) =>
    and(eq(identities.notifications, frequency), lte(notifications.createdAt, ago(PERIODS[frequency]))),
  );
  const overdue = and(eq(notifications.identityId, identities.id), awaitsDigest(notifications), or(...waitedEnough));
  return exists(db.select({ id: notifications.id }).from(notifications).where(overdue));
}

function digestMail(identity: Identity, newest: Notification[], count: number): Mail {
  const locale = localeOf(identity);
  const t = translator(locale);
  return {
    to: identity.email,
    locale,
    subject: t('notifications.digest.subject', { count, name: settings().name }),
    paragraphs: [
      t('notifications.digest.greeting', { name: identity.displayName }),
      ...newest.map((notification) => paragraphOf(locale, notification)),
      ...(count > newest.length ? [t('notifications.digest.more', { count: count - newest.length })] : []),
    ],
    action: { label: t('notifications.digest.open'), url: publicUrl('/account/notifications') },
    footnote: t('notifications.digest.footnote', { frequency: identity.notifications }),
    headers: unsubscribeHeaders(identity.id),
    priority: 'bulk',
  };
}

/** The identity's row is the claim: a second node skips it, or gets it afterwards and finds nothing due. */
function sendDigest(identityId: string): Promise<void> {
  return transaction(async () => {
    const thisOne = eq(identities.id, identityId);
    const [identity] = await db.select().from(identities).where(thisOne).for('no key update', { skipLocked: true });
    if (!identity || (await db.$count(identities, and(thisOne, isDue()))) === 0) return;

    const waiting = and(eq(notifications.identityId, identityId), awaitsDigest(notifications));
    const newest = await db
      .select()
      .from(notifications)
      .where(waiting)
      .orderBy(desc(notifications.id))
      .limit(MOST_QUOTED)
      .for('no key update');
    if (!newest[0]) return;
    const { count } = await db
      .update(notifications)
      .set({ mailedAt: now })
      .where(and(waiting, lte(notifications.id, newest[0].id)));
    if (identity.notifications !== 'off') await queueMail(digestMail(identity, newest, count));
  });
}

const MOST_PER_TURN = 500;

export async function sendDueDigests(): Promise<void> {
  // Starting from the few that wait keeps PostgreSQL from reading every identity.
  const waiting = db
    .selectDistinct({ id: notifications.identityId })
    .from(notifications)
    .where(and(awaitsDigest(notifications), lte(notifications.createdAt, ago(PERIODS.frequent))));
  const due = await db
    .select({ id: identities.id })
    .from(identities)
    .where(and(isOneOf(identities.id, waiting), isEnabled, isDue()))
    .limit(MOST_PER_TURN);
  for (const { id } of due) await sendDigest(id);
}
