import { auditEvents } from '@/lib/people/audit/schema';
import { changeOwnAccount } from '@/lib/people/gate';
import { refuseIfHeld } from '@/lib/people/gate/hold';
import { localeOf } from '@/lib/people/identities/locale';
import { peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import type { Session } from '@/lib/people/sessions';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import { erasePerson } from './erase';
import { retainPerson } from './retain';

export const identityHasAccount = (): ApiError =>
  new ApiError('conflict', 'path', 'This identity is on an account: unlink it, or delete the account.', {
    account_id: 'conflict',
  });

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
  return changeOwnAccount(session, async ({ person }) => {
    if (person.accountId !== session.person.accountId) throw identityHasAccount();
    // Deleting a disabled identity would let its address sign up again.
    if ((await peersOf(person)).some(({ disabledAt }) => disabledAt)) {
      throw new ApiError('conflict', 'path', 'An administrator has disabled an address of this account: unlink it.', {
        identities: 'disabled',
      });
    }
    await refuseIfHeld(person);
    await retainPerson(person, 'deleted');
    for (const identity of await erasePerson(person)) await sayGoodbye(identity);
    // Not through `audit`, which would keep the network address and browser of the person who has just left.
    await db.insert(auditEvents).values({ kind: 'user.delete_account' });
  });
}
