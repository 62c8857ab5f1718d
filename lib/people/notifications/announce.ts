import { inArray, or } from 'drizzle-orm';
import { type AuditEntry, audit } from '@/lib/people/audit';
import { type EventKind, eventText } from '@/lib/people/audit/events';
import { localeOf } from '@/lib/people/identities/locale';
import { isPeerOf, type Owner } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { openChanges } from '@/lib/people/locked';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import { notifications, type Sender } from './schema';

/** Adds a notification. A digest mails it later, unless it is `mailed` already or not worth a mail. */
export async function notify(
  identityId: string,
  type: string,
  { details, sender, mailed }: { details?: Record<string, unknown>; sender?: Sender; mailed?: boolean } = {},
): Promise<void> {
  await db.insert(notifications).values({ identityId, type, details, sender, mailedAt: mailed ? now : null });
}

type Announcement = Omit<AuditEntry, 'identityId'> & { mailOnly?: boolean };

/** Everyone who is on the owner's account now, and every address that was on it before the open change. */
async function recipientsOf(owner: Owner, locked: Identity[]): Promise<{ present: Identity[]; addressed: Identity[] }> {
  const before = locked.filter(({ id, accountId }) =>
    owner.accountId ? accountId === owner.accountId : id === owner.id,
  );
  const wasThere = inArray(
    identities.id,
    before.map(({ id }) => id),
  );
  const present = await db
    .select()
    .from(identities)
    .where(or(isPeerOf(owner), wasThere))
    .orderBy(identities.createdAt);
  const isNew = ({ email }: Identity): boolean => before.every((earlier) => earlier.email !== email);
  return { present, addressed: [...before, ...present.filter(isNew)] };
}

/**
 * Tells an owner about a change to their security: an audit row, and a notification and a mail for every address of
 * the account. Call it in the transaction that makes the change. Within the gate, addresses that come or go are told too.
 */
export async function announce(
  owner: Owner,
  kind: EventKind,
  { mailOnly, ...entry }: Announcement = {},
): Promise<void> {
  await audit(kind, { ...entry, identityId: owner.id });
  const change = openChanges<Identity>().getStore();
  const send = (): Promise<void> => tell(owner, kind, { mailOnly, ...entry }, change?.before ?? []);
  if (change) change.atEnd.push(send);
  else await send();
}

async function tell(
  owner: Owner,
  kind: EventKind,
  { mailOnly, ...entry }: Announcement,
  locked: Identity[],
): Promise<void> {
  const { present, addressed } = await recipientsOf(owner, locked);
  for (const { id } of mailOnly ? [] : present) await notify(id, kind, { details: entry.details, mailed: true });
  for (const recipient of addressed) {
    const locale = localeOf(recipient);
    const t = translator(locale);
    await queueMail({
      to: recipient.email,
      locale,
      subject: eventText(locale, kind, 'title', entry.details),
      paragraphs: [eventText(locale, kind, 'body', entry.details)],
      action: { label: t('common.mail.review'), url: publicUrl('/account/security') },
      footnote: t('common.mail.notYou', { url: publicUrl('/account/security/theft') }),
    });
  }
}
