import { and, eq, inArray, ne } from 'drizzle-orm';
import { z } from 'zod';
import { livesOnPasskey, type Owner, peerIds, peersOf, personColumns } from '@/lib/people/identities/person';
import { type Identity, identities, MFA_METHODS, type MfaMethod } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { hasAccount } from '@/lib/people/sessions/guards';
import { lockAccountOf } from '@/lib/people/sessions/lock';
import { db, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { dropBackupCodes, issueBackupCodes } from './backup-codes';
import { totpFactors, webauthnCredentials } from './schema';

export const methodChoice = z.object({ mfa_method: z.enum(MFA_METHODS) });

/** How many factors of each kind the identity itself has enrolled. */
export async function enrolled(identityId: string): Promise<{ totp: number; webauthn: number }> {
  return {
    totp: await db.$count(totpFactors, eq(totpFactors.identityId, identityId)),
    webauthn: await db.$count(webauthnCredentials, eq(webauthnCredentials.identityId, identityId)),
  };
}

/** The addresses that sign in without the second factor that the rest of their account has turned on. */
export async function unguardedPeers(owner: Owner): Promise<Identity[]> {
  const peers = await peersOf(owner);
  const unguarded = peers.filter(({ mfaMethod }) => mfaMethod === 'disabled');
  return unguarded.length < peers.length ? unguarded : [];
}

const nothingEnrolled = (method: MfaMethod): ApiError =>
  new ApiError('conflict', 'body', `The method ${method} cannot be on with nothing enrolled.`, {
    mfa_method: 'conflict',
  });

/**
 * Every change that people make to their factors goes through here, one at a time. It is undone if it leaves any
 * address with a method for which the account has nothing enrolled, since that would lock the owner out.
 */
export function changeFactors<T>(session: Session, change: () => Promise<T>): Promise<T> {
  return transaction(async () => {
    if (!hasAccount(session)) {
      throw new ApiError('conflict', 'body', 'A second factor adds to a password.', { mfa_method: 'conflict' });
    }
    await lockAccountOf(session);
    const result = await change();
    const peers = await db
      .select(personColumns)
      .from(identities)
      .where(eq(identities.accountId, session.person.accountId));
    for (const { mfaMethod, factors } of peers) {
      if (mfaMethod !== 'disabled' && !factors[mfaMethod]) throw nothingEnrolled(mfaMethod);
    }
    const { totp, webauthn } = await enrolled(session.identityId);
    if (totp + webauthn === 0) await dropBackupCodes(session.identityId);
    return result;
  });
}

/** It checks nothing and tells nobody. */
export async function setAccountMethod(owner: Owner, mfaMethod: MfaMethod): Promise<void> {
  await db
    .update(identities)
    .set({ mfaMethod })
    .where(inArray(identities.id, peerIds(owner)));
}

/** For the session's identity, or all of its account. The caller has checked that it may take a sensitive action. */
export function setMfaMethod(session: Session, method: MfaMethod, scope: 'identity' | 'account'): Promise<void> {
  const { person } = session;
  const chosen =
    scope === 'account' && person.accountId ? eq(identities.accountId, person.accountId) : eq(identities.id, person.id);
  return changeFactors(session, async () => {
    if (method === 'disabled' && livesOnPasskey(person)) {
      throw new ApiError('conflict', 'body', 'Without a password, the mailbox alone could then reset this account.', {
        mfa_method: 'conflict',
        prehashed_password: 'required',
      });
    }
    const { count } = await db
      .update(identities)
      .set({ mfaMethod: method })
      .where(and(chosen, ne(identities.mfaMethod, method)));
    if (count > 0) await announce(person, 'factors.method_changed', { details: { method } });
  });
}

export function renewBackupCodes(session: Session): Promise<string[]> {
  const { person } = session;
  return changeFactors(session, async () => {
    const { totp, webauthn } = await enrolled(person.id);
    if (totp + webauthn === 0) {
      throw new ApiError('conflict', 'path', 'Recovery codes stand in for a factor: enrol one first.', {
        id: 'conflict',
      });
    }
    await announce(person, 'factors.recovery_codes_renewed');
    return issueBackupCodes(person);
  });
}
