import { and, eq, inArray, isNull, max } from 'drizzle-orm';
import { auditEvents } from '@/lib/audit/schema';
import { settings } from '@/lib/config';
import { db, only, transaction } from '@/lib/db';
import { ApiError } from '@/lib/http/errors';
import { translator } from '@/lib/i18n';
import { localeOf } from '@/lib/identities/locale';
import { peerIds } from '@/lib/identities/person';
import { type Identity, identities } from '@/lib/identities/schema';
import { RETENTION } from '@/lib/keys/archives';
import { holdAccount } from '@/lib/linking/membership';
import { queueMail } from '@/lib/mail/queue';
import type { Owner } from '@/lib/notifications/announce';
import type { Session } from '@/lib/sessions';
import { hasAccount } from '@/lib/sessions/guards';
import { erasePerson } from './erase';
import { accounts } from './schema';

/**
 * Until when a deletion must wait, if it must. A mailbox is enough to reset a password, and whoever stole one must not
 * be able to destroy the archived keys before their owner has noticed.
 */
export async function deletionHold(owner: Owner): Promise<Date | null> {
  const { keysLostAt, keptUntil } = only(
    await db
      .select({ keysLostAt: max(accounts.keysLostAt), keptUntil: max(identities.keptUntil) })
      .from(identities)
      .leftJoin(accounts, eq(accounts.id, identities.accountId))
      .where(inArray(identities.id, peerIds(owner))),
  );
  const until = Math.max(keysLostAt ? keysLostAt.getTime() + RETENTION * 1000 : 0, keptUntil?.getTime() ?? 0);
  return until > Date.now() ? new Date(until) : null;
}

export const identityHasAccount = (): ApiError =>
  new ApiError('conflict', 'path', 'This identity is on an account: unlink it, or delete the account.', {
    account_id: 'conflict',
  });

/** The identities that would go, which stay so until the open transaction ends. */
async function holdIdentities(session: Session): Promise<Identity[]> {
  if (hasAccount(session)) return holdAccount(session);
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
    paragraphs: [t('account.deletedMail.body', { name, address: identity.email })],
    footnote: t('account.deletedMail.footnote', { name }),
  });
}

/** Deletes the session's account with all its identities or, where there is no account, its identity. */
export function deleteOwnData(session: Session): Promise<void> {
  return transaction(async () => {
    // Deleting a disabled identity would let its address sign up again.
    if ((await holdIdentities(session)).some(({ disabledAt }) => disabledAt)) {
      throw new ApiError('conflict', 'path', 'An administrator has disabled an address of this account: unlink it.', {
        identities: 'disabled',
      });
    }
    const until = (await deletionHold(session.person))?.toISOString();
    if (until) {
      throw new ApiError('conflict', 'path', `A reset lost this account's keys, so deletion waits until ${until}.`, {
        id: 'held',
        held_until: until,
      });
    }
    for (const identity of await erasePerson(session.person)) await sayGoodbye(identity);
    // Not through `audit`, which would keep the network address and browser of the person who has just left.
    await db.insert(auditEvents).values({ kind: 'user.delete_account' });
  });
}
