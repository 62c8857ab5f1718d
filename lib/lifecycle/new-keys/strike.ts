// The list that an owner goes through when replacing their keys, and the removal of all that they do not keep.
import { eq, inArray } from 'drizzle-orm';
import { z } from 'zod';
import { putAddressBack } from '@/lib/lifecycle/address/move';
import { retainPerson } from '@/lib/lifecycle/deletion/retain';
import { detachIdentity } from '@/lib/lifecycle/linking/unlink';
import { removeAndTell } from '@/lib/lifecycle/ways-in/factors';
import { KEPT_KINDS, type KeptKind, listWaysIn, removeWaysIn, rowOf, type WayIn } from '@/lib/lifecycle/ways-in/table';
import { setAccountMethod } from '@/lib/people/factors/method';
import { totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import type { LockedSession } from '@/lib/people/gate';
import { isOnHold } from '@/lib/people/gate/hold';
import { livesOnPasskey, type Person, peersOf, rereadPerson } from '@/lib/people/identities/person';
import type { FormerAddress, Identity } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';

export const wayInView = z.object({
  id: z.string().describe('Changes if the thing is removed and added again, and when an address is changed.'),
  kind: z.enum(KEPT_KINDS),
  name: z.string().describe("The passkey's or the provider's; otherwise the address."),
  added_at: z.iso.datetime(),
  fixed: z.enum(['current', 'held']).nullable().describe('Why it cannot be removed now, if it cannot.'),
  changed_from: z.string().optional().describe('The address that this one replaced. Striking this puts that one back.'),
  former: z.literal(true).optional().describe('This address was replaced, and signs in only if it is put back.'),
});
export type WayInView = z.infer<typeof wayInView>;

async function findStrikable(session: Session): Promise<(WayIn<KeptKind> & Pick<WayInView, 'fixed'>)[]> {
  const held = (await peersOf(session.person)).filter(isOnHold).map(({ id }) => id);
  const whyFixed = async (way: WayIn): Promise<WayInView['fixed']> => {
    if (await rowOf(way.kind).carries?.(session, way)) return 'current';
    return way.kind === 'address' && held.includes(way.identityId ?? '') ? 'held' : null;
  };
  const ways = await listWaysIn(session.person, KEPT_KINDS);
  return Promise.all(ways.map(async (way) => ({ ...way, fixed: await whyFixed(way) })));
}

/** What signs in to the account, apart from what new keys renew. */
export async function viewWaysIn(session: Session): Promise<WayInView[]> {
  return (await findStrikable(session)).map(({ id, kind, name, addedAt, fixed, replaces, former }) => ({
    id,
    kind,
    name,
    added_at: addedAt.toISOString(),
    fixed,
    changed_from: replaces?.email,
    former: former && true,
  }));
}

/** A factor stays with its account, so one that was enrolled at an address that goes moves to one that stays. */
async function moveFactors(from: string, staying: string[]): Promise<void> {
  await db.update(webauthnCredentials).set({ identityId: staying[0] }).where(eq(webauthnCredentials.identityId, from));
  const taken = await db
    .select({ id: totpFactors.identityId })
    .from(totpFactors)
    .where(inArray(totpFactors.identityId, staying));
  const free = staying.find((id) => taken.every((other) => other.id !== id));
  if (free) await db.update(totpFactors).set({ identityId: free }).where(eq(totpFactors.identityId, from));
}

/** The second step stays on, for every address, if a factor is left for it. It comes on if only a passkey is left. */
async function keepSecondStep(before: Locked<Person>): Promise<void> {
  const person = await rereadPerson(before);
  const { required } = before.factors;
  if (required === 'disabled' && !(livesOnPasskey(person) && person.factors.webauthn)) return;
  const wanted = [...(required === 'disabled' ? [] : [required]), 'webauthn', 'totp'] as const;
  const method = wanted.find((kind) => person.factors[kind]) ?? 'disabled';
  if (method === 'disabled' && livesOnPasskey(person)) {
    throw new ApiError(
      'conflict',
      'body',
      'Add a passkey or a password first: the mailbox alone could reset this account.',
      { keep: 'conflict' },
    );
  }
  await setAccountMethod(person, method);
  if (method !== required) await announce(person, 'factors.method_changed', { details: { method } });
}

/** Removes all but those named, and so also what a thief added after the owner read the list. */
export async function keepWaysIn(session: LockedSession, kept: string[]): Promise<void> {
  const { person } = session;
  const ways = await findStrikable(session);
  const going = ways.filter(({ id, fixed }) => !fixed && !kept.includes(id));
  const isPresentAddress = ({ kind, former }: WayIn): boolean => kind === 'address' && !former;
  const peers = await peersOf(person);
  const struck = peers.filter(({ id }) => going.some((way) => isPresentAddress(way) && way.identityId === id));
  const fallbackOf = ({ id }: Identity): FormerAddress | undefined =>
    ways.findLast((way) => way.identityId === id && way.former && !going.includes(way))?.former;
  const leaving = struck.filter((peer) => !fallbackOf(peer));

  // The copy is made before anything is removed, so that a restore brings back all that is struck with the address.
  for (const { email } of leaving) await retainPerson(person, 'unlinked', { address: email, livesOn: true });
  for (const way of going) if (way.kind !== 'address') await removeAndTell(person, way);
  await removeWaysIn(
    person,
    going.filter(({ former }) => former),
  );
  for (const peer of struck) {
    const former = fallbackOf(peer);
    if (former) await putAddressBack(under(person, peer), former);
  }

  const staying = [...new Set([person.id, ...peers.filter((peer) => !leaving.includes(peer)).map(({ id }) => id)])];
  for (const peer of leaving) {
    await moveFactors(peer.id, staying);
    await detachIdentity(person, peer);
  }
  await keepSecondStep(person);
}
