// A factor that goes may be a thief's, so the sessions and sign-ins that it could have opened end with it.
import { and, eq, inArray, type SQL } from 'drizzle-orm';
import type { z } from 'zod';
import { retainDailyCopy } from '@/lib/keys/archives';
import { keyWraps } from '@/lib/keys/schema';
import { getAccount } from '@/lib/people/accounts';
import { ownCredential } from '@/lib/people/factors/credentials';
import { changeFactors, enrolled, setAccountMethod } from '@/lib/people/factors/method';
import { backupCodes, totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import { confirmTotp, type totpConfirmation } from '@/lib/people/factors/totp-enrolment';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { endAccess } from './end';

const endOtherSessions = ({ id, person }: Session): Promise<void> =>
  endAccess(person, 'credentialChanged', { sessionId: id });

/** A passkey's wrap goes with it, so the vault is retained first. */
export async function deletePasskeys(which: SQL): Promise<void> {
  const [wrap] = await db
    .select({ accountId: keyWraps.accountId })
    .from(keyWraps)
    .innerJoin(webauthnCredentials, and(eq(webauthnCredentials.id, keyWraps.credentialId), which));
  if (wrap) await retainDailyCopy(await getAccount(wrap.accountId));
  await db.delete(webauthnCredentials).where(which);
}

export function removeCredential(session: Session, id: string): Promise<void> {
  return changeFactors(session, async () => {
    const { name } = await ownCredential(session.person, id);
    await deletePasskeys(eq(webauthnCredentials.id, id));
    await endOtherSessions(session);
    await announce(session.person, 'factors.passkey_removed', { details: { name } });
  });
}

export function removeTotp(session: Session): Promise<void> {
  return changeFactors(session, async () => {
    const { count } = await db.delete(totpFactors).where(eq(totpFactors.identityId, session.identityId));
    if (count === 0) throw new ApiError('not_found', 'path', 'No authenticator app is enrolled.', { id: 'not_found' });
    await endOtherSessions(session);
    await announce(session.person, 'factors.totp_removed');
  });
}

/** Enrols an authenticator app, which removes any earlier one. Returns new backup codes. */
export function setTotp(session: Session, confirmation: z.infer<typeof totpConfirmation>): Promise<string[]> {
  return changeFactors(session, async () => {
    if ((await enrolled(session.identityId)).totp > 0) await endOtherSessions(session);
    return confirmTotp(session, confirmation);
  });
}

/** Call it with the account locked. The caller ends access, and announces why. */
export async function removeAllFactors(owner: Owner): Promise<void> {
  await setAccountMethod(owner, 'disabled');
  await db.delete(totpFactors).where(inArray(totpFactors.identityId, peerIds(owner)));
  await db.delete(backupCodes).where(inArray(backupCodes.identityId, peerIds(owner)));
  await deletePasskeys(inArray(webauthnCredentials.identityId, peerIds(owner)));
}
