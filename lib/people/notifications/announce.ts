import { type AuditEntry, audit } from '@/lib/people/audit';
import { type EventKind, eventText } from '@/lib/people/audit/events';
import { localeOf } from '@/lib/people/identities/locale';
import { type Owner, peersOf } from '@/lib/people/identities/person';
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

/**
 * Tells an owner about a change to their security: an audit row, and a notification and a mail for every address of
 * the account. Call it in the transaction that makes the change.
 */
export async function announce(
  owner: Owner,
  kind: EventKind,
  { mailOnly, ...entry }: Omit<AuditEntry, 'identityId'> & { mailOnly?: boolean } = {},
): Promise<void> {
  await audit(kind, { ...entry, identityId: owner.id });
  for (const recipient of await peersOf(owner)) {
    if (!mailOnly) await notify(recipient.id, kind, { details: entry.details, mailed: true });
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
