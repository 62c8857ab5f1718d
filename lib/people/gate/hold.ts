// A mailbox is enough to reset a password. Whoever stole one must not be able to destroy the archived keys before their
// owner has noticed, nor to part the owner from them by unlinking or changing the owner's addresses.

import { and, eq, gt, inArray, max, type SQL } from 'drizzle-orm';
import type { Holder } from '@/lib/people/accounts';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { db, only } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { RETENTION } from '@/lib/platform/retention/copies';

const isHeld = gt(identities.heldUntil, now);

export const isOnHold = ({ heldUntil }: Identity): boolean => heldUntil !== null && heldUntil > new Date();

/**
 * For a reset that loses its keys. An address that was linked during a hold may be the thief's, so it is never added to
 * that hold: the owner can always unlink it.
 */
export async function startHold({ accountId }: Locked<Holder>): Promise<void> {
  const ofAccount = eq(identities.accountId, accountId);
  const hold = (which: SQL | undefined) =>
    db
      .update(identities)
      .set({ heldUntil: fromNow(RETENTION) })
      .where(which);
  const extended = await hold(and(ofAccount, isHeld));
  if (extended.count === 0) await hold(ofAccount);
}

/** When the hold on the owner's account ends, if there is one. */
export async function holdOn(owner: Owner): Promise<Date | null> {
  const held = and(inArray(identities.id, peerIds(owner)), isHeld);
  return only(
    await db
      .select({ until: max(identities.heldUntil) })
      .from(identities)
      .where(held),
  ).until;
}

export function heldUntil(end: Date): ApiError {
  const until = end.toISOString();
  return new ApiError('conflict', 'path', `A reset lost this account's keys, so this has to wait until ${until}.`, {
    id: 'held',
    held_until: until,
  });
}

export async function refuseIfHeld(owner: Locked<Owner>): Promise<void> {
  const end = await holdOn(owner);
  if (end) throw heldUntil(end);
}
