// Gives an identity another address. Its `sub`, groups, consents, factors and keys hang on its id, and so stay.
import { and, eq, gt, isNull, lt, or, sql } from 'drizzle-orm';
import { isOnHold } from '@/lib/people/gate/hold';
import { findReservation, listFormerAddresses } from '@/lib/people/identities/former';
import { type FormerAddress, formerAddresses, type Identity, identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { defaultDisplayName } from '@/lib/people/profile/register';
import { endSession } from '@/lib/people/sessions';
import { levelOf } from '@/lib/people/sessions/levels';
import { sessions } from '@/lib/people/sessions/schema';
import { upstreamLinks } from '@/lib/people/upstreams/schema';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { RETENTION } from '@/lib/platform/retention/copies';
import { voidLogins } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import { hasOthersSyncAccount, moveSyncAccount } from '@/lib/sync/key-server/owner';

/** A former address is reserved against everyone else, so one person may have only so many. */
export const MOST_FORMER_ADDRESSES = 10;

/** An address that was only ever typed into the sign-in page is nobody's. */
const isUnclaimed = and(isNull(identities.provedAt), isNull(identities.invitedAt), isNull(identities.disabledAt));

export const addressTaken = (): ApiError =>
  new ApiError('conflict', 'body', 'This address is in use, invited or reserved.', { identifier_value: 'conflict' });

export async function isTaken({ id }: Pick<Identity, 'id'>, email: string): Promise<boolean> {
  const claims = await db.$count(identities, and(eq(identities.email, email), sql`not (${isUnclaimed})`));
  return (
    claims > 0 || (await hasOthersSyncAccount(id, email)) || ((await findReservation(email))?.identityId ?? id) !== id
  );
}

/** False if it is someone else's. Otherwise nobody else gets it before the open transaction ends. */
async function claim(identity: Identity, email: string): Promise<boolean> {
  if (await isTaken(identity, email)) return false;
  const hasEmail = eq(identities.email, email);
  await db.delete(identities).where(and(hasEmail, isUnclaimed));
  // Unlike an update, this waits for whoever is taking the address right now, and then does not fail.
  const { count } = await db.insert(identities).values({ email, displayName: '' }).onConflictDoNothing();
  if (count > 0) await db.delete(identities).where(hasEmail);
  return count > 0 && !(await isTaken(identity, email));
}

/** A session that rests on the old mailbox alone could still reset the account, or give the identity its first one. */
async function endMailboxSessions(identity: Locked<Identity>): Promise<void> {
  for (const { id, proofs } of await db.select().from(sessions).where(eq(sessions.identityId, identity.id)))
    if (levelOf(proofs) < 2) await endSession(identity, id);
}

/**
 * Returns false, having changed nothing, if the address is someone else's. Going back to a former address disowns those
 * that came after it. `flowId` is the login that asks, which alone goes on.
 */
export async function moveAddress(identity: Locked<Identity>, email: string, flowId?: string): Promise<boolean> {
  if (!(await claim(identity, email))) return false;
  const { id, email: left, displayName } = identity;
  const earlier = await listFormerAddresses(id);
  const undone = earlier.find((former) => former.email === email && !former.disowned);
  const { identityId, position, expiresAt } = formerAddresses;
  if (undone) {
    await db
      .update(formerAddresses)
      .set({ disowned: true })
      .where(and(eq(identityId, id), gt(position, undone.position)));
  }
  const [ofNew, ofLeft] = [eq(formerAddresses.email, email), eq(formerAddresses.email, left)];
  await db.delete(formerAddresses).where(or(ofNew, ofLeft, and(eq(identityId, id), lt(expiresAt, now))));
  await db.insert(formerAddresses).values({
    email: left,
    identityId: id,
    position: (earlier.at(-1)?.position ?? 0) + 1,
    disowned: undone !== undefined,
    expiresAt: fromNow(RETENTION),
  });

  const name = displayName === defaultDisplayName(left) ? defaultDisplayName(email) : displayName;
  await db.update(identities).set({ email, displayName: name }).where(eq(identities.id, id));
  await db.update(upstreamLinks).set({ offeredEmail: null }).where(eq(upstreamLinks.identityId, id));
  await moveSyncAccount(identity, email);
  await voidLogins(and(eq(flows.identityId, id), sql`${flows.id} is distinct from ${flowId ?? null}`));
  await endMailboxSessions(identity);
  return true;
}

/** Undoes a change of address, for an owner who strikes it or for the operator. */
export async function putAddressBack(identity: Locked<Identity>, former: FormerAddress, actor?: string): Promise<void> {
  await db.update(formerAddresses).set({ disowned: false }).where(eq(formerAddresses.id, former.id));
  if (!(await moveAddress(identity, former.email))) throw addressTaken();
  await announce(identity, 'user.address_restored', {
    actor,
    details: { before: identity.email, address: former.email },
  });
}

/** Whether the identity's former addresses allow another provider's assertion to move it to `email`. */
export async function mayFollow(identity: Identity, email: string): Promise<boolean> {
  const earlier = await listFormerAddresses(identity.id);
  const wasUndone = earlier.some((former) => former.email === email && former.disowned);
  return !isOnHold(identity) && !wasUndone && earlier.length < MOST_FORMER_ADDRESSES;
}
