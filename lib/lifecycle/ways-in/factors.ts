// A factor that goes may be a thief's, so the sessions and sign-ins that it could have opened end with it.
import type { z } from 'zod';
import { endAccess } from '@/lib/lifecycle/access/end';
import { ownCredential } from '@/lib/people/factors/credentials';
import { changeFactors, setAccountMethod } from '@/lib/people/factors/method';
import { confirmTotp, type totpConfirmation } from '@/lib/people/factors/totp-enrolment';
import type { LockedSession } from '@/lib/people/gate';
import type { Owner } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { ApiError } from '@/lib/platform/http/errors';
import { FACTOR_KINDS, listWaysIn, removeWaysIn, type WayIn } from './table';

const endOtherSessions = ({ id, person }: LockedSession): Promise<void> =>
  endAccess(person, 'credentialChanged', { sessionId: id });

/** Removes one way in, and tells its owner if that was a factor. */
export async function removeAndTell(owner: Locked<Owner>, way: WayIn): Promise<void> {
  await removeWaysIn(owner, [way]);
  if (way.kind === 'passkey') await announce(owner, 'factors.passkey_removed', { details: { name: way.name } });
  if (way.kind === 'totp') await announce(owner, 'factors.totp_removed');
}

export function removeCredential(caller: Session, id: string): Promise<void> {
  return changeFactors(caller, async (session) => {
    const { person } = session;
    await ownCredential(person, id);
    for (const way of await listWaysIn(person, ['passkey'])) if (way.key === id) await removeAndTell(person, way);
    await endOtherSessions(session);
  });
}

/** An account can have two from before factors were the account's. Then the session's own goes, unless one is named. */
export function removeTotp(caller: Session, enrolledBy?: string): Promise<void> {
  return changeFactors(caller, async (session) => {
    const { person } = session;
    const apps = await listWaysIn(person, ['totp']);
    const app = apps.find(({ identityId }) => identityId === (enrolledBy ?? person.id)) ?? (!enrolledBy && apps[0]);
    if (!app) throw new ApiError('not_found', 'path', 'No authenticator app is enrolled.', { id: 'not_found' });
    await removeAndTell(person, app);
    await endOtherSessions(session);
  });
}

/** Enrols an authenticator app, which removes any earlier one of the account. Returns new backup codes. */
export function setTotp(caller: Session, confirmation: z.infer<typeof totpConfirmation>): Promise<string[]> {
  return changeFactors(caller, async (session) => {
    if (session.person.factors.totp) await endOtherSessions(session);
    return confirmTotp(session, confirmation);
  });
}

/** The caller ends access, and announces why. */
export async function removeAllFactors(owner: Locked<Owner>): Promise<void> {
  await setAccountMethod(owner, 'disabled');
  await removeWaysIn(owner, await listWaysIn(owner, FACTOR_KINDS));
}
