import { and, eq, ne } from 'drizzle-orm';
import { z } from 'zod';
import { changeOwnAccount, type LockedSession } from '@/lib/people/gate';
import { mailboxWouldSuffice } from '@/lib/people/gate/invariants';
import { alone, isPeerOf, livesOnPasskey, type Owner, type Person, peersOf } from '@/lib/people/identities/person';
import { type Identity, identities, MFA_METHODS, type MfaMethod } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { type AccountSession, hasAccount } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { issueBackupCodes } from './backup-codes';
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

/** `changeOwnAccount`, for a session that may have no account. */
export function changeFactors<T>(
  session: Session,
  change: (session: LockedSession<AccountSession>) => Promise<T>,
): Promise<T> {
  if (!hasAccount(session)) throw noPassword();
  return changeOwnAccount(session, change);
}

const noPassword = (): ApiError =>
  new ApiError('conflict', 'body', 'A second factor adds to a password.', { mfa_method: 'conflict' });

/** It tells nobody. Returns whether any address had another method. */
export async function setAccountMethod(owner: Locked<Owner>, mfaMethod: MfaMethod): Promise<boolean> {
  const { count } = await db
    .update(identities)
    .set({ mfaMethod })
    .where(and(isPeerOf(owner), ne(identities.mfaMethod, mfaMethod)));
  return count > 0;
}

/** For one identity, or all of its account. The caller has checked that the session may take a sensitive action. */
export async function chooseMethod(
  person: Locked<Person>,
  method: MfaMethod,
  scope: 'identity' | 'account',
): Promise<void> {
  if (!person.accountId) throw noPassword();
  if (method === 'disabled' && livesOnPasskey(person)) throw mailboxWouldSuffice();
  if (await setAccountMethod(scope === 'account' ? person : alone(person), method))
    await announce(person, 'factors.method_changed', { details: { method } });
}

export const setMfaMethod = (session: Session, method: MfaMethod): Promise<void> =>
  changeFactors(session, ({ person }) => chooseMethod(person, method, 'account'));

export function renewBackupCodes(session: Session): Promise<string[]> {
  return changeFactors(session, async ({ person }) => {
    if (!person.factors.totp && !person.factors.webauthn) {
      throw new ApiError('conflict', 'path', 'Recovery codes stand in for a factor: enrol one first.', {
        id: 'conflict',
      });
    }
    await announce(person, 'factors.recovery_codes_renewed');
    return issueBackupCodes(person);
  });
}
