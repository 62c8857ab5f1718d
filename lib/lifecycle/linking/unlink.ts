import { eq } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { removeAllFactors } from '@/lib/lifecycle/access/factors';
import { refuseIfHeld } from '@/lib/lifecycle/deletion/hold';
import { retainPerson } from '@/lib/lifecycle/deletion/retain';
import { changeFactors } from '@/lib/people/factors/method';
import { peersOf } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { setAdministrator } from '@/lib/people/roles/administrators';
import { type AccountSession, notYours } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';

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
 * Takes an identity off the account, which must be locked. It lives on for whoever reads its mail, with nothing that the
 * account's password or factors earned it: no session, token, factor, public key or administrator's role.
 */
export async function detachIdentity({ person }: AccountSession, target: Identity): Promise<void> {
  const alone = { id: target.id, accountId: null };
  await refuseIfHeld(alone);
  await retainPerson(person, 'unlinked', target.email);

  // First, so that the address that leaves is told too.
  await announce(person, 'user.unlink_identity', { details: { address: target.email } });
  await setAdministrator(target, false, { name: person.email });
  await db
    .update(identities)
    .set({ accountId: null, pubkey: null, nonIdentifiedPubkey: null })
    .where(eq(identities.id, target.id));
  await removeAllFactors(alone);
  await endAccess(person, 'addressUnlinked');
  await endAccess(alone, 'passwordVoid');
}

export function unlinkIdentity(session: AccountSession, identityId: string): Promise<void> {
  return changeFactors(session, async () => {
    const peers = await peersOf(session.person);
    const target = peers.find(({ id }) => id === identityId);
    if (!target) throw notYours('identity_id');
    checkUnlinkable(session, target, peers);
    await detachIdentity(session, target);
  });
}
