import { eq } from 'drizzle-orm';
import { db, only, transaction } from '@/lib/db';
import { ApiError } from '@/lib/http/errors';
import type { Person } from '@/lib/identities/person';
import { identities, type MfaMethod } from '@/lib/identities/schema';
import { announce } from '@/lib/notifications/announce';
import { dropRecoveryCodes, issueRecoveryCodes } from './recovery-codes';
import { totpFactors, webauthnCredentials } from './schema';

/** How many factors of each kind the identity itself has enrolled. */
export async function enrolled(identityId: string): Promise<{ totp: number; webauthn: number }> {
  return {
    totp: await db.$count(totpFactors, eq(totpFactors.identityId, identityId)),
    webauthn: await db.$count(webauthnCredentials, eq(webauthnCredentials.identityId, identityId)),
  };
}

/**
 * Every change of an identity's factors goes through here, one at a time. It is undone if it leaves a
 * method switched on with nothing enrolled, which would lock the owner out.
 */
export function changeFactors<T>(identityId: string, change: () => Promise<T>): Promise<T> {
  return transaction(async () => {
    const method = db
      .select({ method: identities.mfaMethod })
      .from(identities)
      .where(eq(identities.id, identityId))
      .for('no key update');
    await method;
    const result = await change();
    const after = { ...only(await method), ...(await enrolled(identityId)) };
    if (after.method !== 'disabled' && after[after.method] === 0) {
      throw new ApiError('conflict', 'body', `The method ${after.method} cannot be on with nothing enrolled.`, {
        mfa_method: 'conflict',
      });
    }
    if (after.totp + after.webauthn === 0) await dropRecoveryCodes(identityId);
    return result;
  });
}

/** The caller has checked that the session may take a sensitive action. */
export async function setMfaMethod(person: Person, method: MfaMethod): Promise<void> {
  if (method === person.mfaMethod) return;
  await changeFactors(person.id, async () => {
    await db.update(identities).set({ mfaMethod: method }).where(eq(identities.id, person.id));
    await announce(person, 'factors.method_changed', { details: { method } });
  });
}

export function renewRecoveryCodes(person: Person): Promise<string[]> {
  return changeFactors(person.id, async () => {
    const { totp, webauthn } = await enrolled(person.id);
    if (totp + webauthn === 0) {
      throw new ApiError('conflict', 'path', 'Recovery codes stand in for a factor: enrol one first.', {
        id: 'conflict',
      });
    }
    await announce(person, 'factors.recovery_codes_renewed');
    return issueRecoveryCodes(person.id);
  });
}

/** Removes every second factor of an identity. The caller announces why. */
export function removeAllFactors(identityId: string): Promise<void> {
  return changeFactors(identityId, async () => {
    await db.update(identities).set({ mfaMethod: 'disabled' }).where(eq(identities.id, identityId));
    await db.delete(totpFactors).where(eq(totpFactors.identityId, identityId));
    await db.delete(webauthnCredentials).where(eq(webauthnCredentials.identityId, identityId));
  });
}
