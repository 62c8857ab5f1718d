import { and, eq, isNull } from 'drizzle-orm';
import { auditEvents } from '@/lib/people/audit/schema';
import { localeOf } from '@/lib/people/identities/locale';
import { type Identity, identities } from '@/lib/people/identities/schema';
import type { Session } from '@/lib/people/sessions';
import { hasAccount } from '@/lib/people/sessions/guards';
import { lockAccountOf } from '@/lib/people/sessions/lock';
import { settings } from '@/lib/platform/config';
import { db, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import { erasePerson } from './erase';
import { refuseIfHeld } from './hold';
import { retainPerson } from './retain';

export const identityHasAccount = (): ApiError =>
  new ApiError('conflict', 'path', 'This identity is on an account: unlink it, or delete the account.', {
    account_id: 'conflict',
  });

/** The identities that would go, which stay so until the open transaction ends. */
async function holdIdentities(session: Session): Promise<Identity[]> {
  if (hasAccount(session)) return lockAccountOf(session);
  const alone = and(eq(identities.id, session.identityId), isNull(identities.accountId));
  const held = await db.select().from(identities).where(alone).for('update');
  if (held.length === 0) throw identityHasAccount();
  return held;
}

async function sayGoodbye(identity: Identity): Promise<void> {
  const locale = localeOf(identity);
  const t = translator(locale);
  const { name } = settings();
  await queueMail({
    to: identity.email,
    locale,
    subject: t('account.deletedMail.subject', { name }),
    paragraphs: [t('account.deletedMail.body', { name, address: identity.email }), t('account.deletedMail.retained')],
    footnote: t('account.deletedMail.footnote', { name }),
  });
}

/** Deletes the session's account with all its identities or, where there is no account, its identity. A copy is retained. */
export function deleteOwnData(session: Session): Promise<void> {
  return transaction(async () => {
    // Deleting a disabled identity would let its address sign up again.
    if ((await holdIdentities(session)).some(({ disabledAt }) => disabledAt)) {
      throw new ApiError('conflict', 'path', 'An administrator has disabled an address of this account: unlink it.', {
        identities: 'disabled',
      });
    }
    await refuseIfHeld(session.person);
    await retainPerson(session.person, 'deleted');
    for (const identity of await erasePerson(session.person)) await sayGoodbye(identity);
    // Not through `audit`, which would keep the network address and browser of the person who has just left.
    await db.insert(auditEvents).values({ kind: 'user.delete_account' });
  });
}
