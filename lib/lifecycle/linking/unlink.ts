import { and, eq } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { retainPerson } from '@/lib/lifecycle/deletion/retain';
import { removeAllFactors } from '@/lib/lifecycle/ways-in/factors';
import { listWaysIn, removeWaysIn } from '@/lib/lifecycle/ways-in/table';
import { backupCodes } from '@/lib/people/factors/schema';
import { changeOwnAccount } from '@/lib/people/gate';
import { refuseIfHeld } from '@/lib/people/gate/hold';
import { alone, type Person, peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { setAdministrator } from '@/lib/people/roles/administrators';
import { type AccountSession, notYours } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { isPromisedTo, tellApps } from '@/lib/signin/oidc/backchannel';
import { logoutNotices } from '@/lib/signin/oidc/schema';

/** Without this identity, the account's password alone would open what now needs a second step. */
function guardsAccountAlone(identity: Identity, peers: Identity[]): boolean {
  const guarding = peers.filter(({ mfaMethod }) => mfaMethod !== 'disabled');
  return guarding.length === 1 && guarding[0]?.id === identity.id;
}

function checkUnlinkable(session: AccountSession, target: Identity, peers: Identity[]): void {
  if (peers.length === 1) {
    throw new ApiError('conflict', 'path', 'An account keeps its last address.', { identity_id: 'last' });
  }
  if (target.id === session.identityId) {
    throw new ApiError('conflict', 'path', 'Switch to another address of the account first.', {
      identity_id: 'current',
    });
  }
  if (guardsAccountAlone(target, peers)) {
    throw new ApiError('conflict', 'path', 'Only this address has a second factor on. Turn one on for another first.', {
      mfa_method: 'conflict',
    });
  }
}

/**
 * Takes an identity off the account, which the caller has retained. It lives on for whoever reads its mail, with nothing
 * that the account's password or factors earned it: no session, token, factor, public key or administrator's role.
 */
export async function detachIdentity(person: Locked<Person>, target: Identity): Promise<void> {
  const leaving = alone(person, target.id);
  await refuseIfHeld(leaving);
  await setAdministrator(under(person, target), false, { name: person.email });
  // Backup codes stand in for the account's other factors too, so they move to an address that stays.
  await db.update(backupCodes).set({ identityId: person.id }).where(eq(backupCodes.identityId, target.id));
  await removeAllFactors(leaving);
  const present = (await listWaysIn(leaving, ['address'])).filter(({ former }) => !former);
  await removeWaysIn(leaving, present);
  await endAccess(person, 'addressUnlinked');
  await endAccess(leaving, 'passwordVoid');
  // A session that has switched to another address lives on, but not what it signed in to under this one.
  await tellApps(and(isPromisedTo(person), eq(logoutNotices.subject, target.id)));
  await announce(person, 'user.unlink_identity', { details: { address: target.email } });
}

export function unlinkIdentity(session: AccountSession, identityId: string): Promise<void> {
  return changeOwnAccount(session, async ({ person }) => {
    const peers = await peersOf(person);
    const target = peers.find(({ id }) => id === identityId);
    if (!target) throw notYours('identity_id');
    checkUnlinkable(session, target, peers);
    await retainPerson(person, 'unlinked', { address: target.email, livesOn: true });
    await detachIdentity(person, target);
  });
}
