import { and, eq, inArray, max, sql } from 'drizzle-orm';
import { z } from 'zod';
import { deletePasskeys } from '@/lib/lifecycle/access/factors';
import { detachIdentity } from '@/lib/lifecycle/linking/unlink';
import { auditEvents } from '@/lib/people/audit/schema';
import { setAccountMethod } from '@/lib/people/factors/method';
import { totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import { findPerson, livesOnPasskey, type Person, peerIds, peersOf } from '@/lib/people/identities/person';
import type { Identity, MfaMethod } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { type AccountSession, notSignedIn } from '@/lib/people/sessions/guards';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { digest } from '@/lib/platform/secrets';
import { dropLink, listLinks } from '@/lib/signin/upstream/links';

export const wayInView = z.object({
  id: z.string().describe('Changes if the thing is removed and added again.'),
  kind: z.enum(['address', 'passkey', 'totp', 'upstream']),
  name: z.string().describe("The passkey's or the provider's; otherwise the address."),
  added_at: z.iso.datetime(),
  fixed: z.enum(['current', 'held']).nullable().describe('Why it cannot be removed now, if it cannot.'),
});
export type WayInView = z.infer<typeof wayInView>;

type WayIn = WayInView & { remove(): Promise<unknown> };

function wayIn(
  kind: WayIn['kind'],
  { key, name, added }: { key: string; name: string; added: Date },
  remove: WayIn['remove'],
  fixed: WayIn['fixed'] = null,
): WayIn {
  const added_at = added.toISOString();
  return { id: digest(`${kind} ${key} ${added_at}`).toString('base64url'), kind, name, added_at, fixed, remove };
}

async function addressWay(session: AccountSession, peer: Identity): Promise<WayIn> {
  const { identityId, kind, details, createdAt } = auditEvents;
  const linking = and(eq(kind, 'user.link_identity'), sql`${details}->>'address' = ${peer.email}`);
  const { linkedAt } = only(
    await db
      .select({ linkedAt: max(createdAt) })
      .from(auditEvents)
      .where(and(inArray(identityId, peerIds(session.person)), linking)),
  );
  const isHeld = peer.heldUntil !== null && peer.heldUntil > new Date();
  const fixed = peer.id === session.identityId ? 'current' : isHeld ? 'held' : null;
  const about = { key: peer.id, name: peer.email, added: linkedAt ?? peer.provedAt ?? peer.createdAt };
  return wayIn('address', about, () => detachIdentity(session, peer), fixed);
}

/** What signs in to the account, apart from its password. */
async function findWaysIn(session: AccountSession): Promise<WayIn[]> {
  const { person } = session;
  const peers = await peersOf(person);
  const addressOf = (identityId: string): string => peers.find(({ id }) => id === identityId)?.email ?? '';
  const passkeys = await db
    .select()
    .from(webauthnCredentials)
    .where(inArray(webauthnCredentials.identityId, peerIds(person)))
    .orderBy(webauthnCredentials.createdAt);
  const apps = await db
    .select()
    .from(totpFactors)
    .where(inArray(totpFactors.identityId, peerIds(person)));
  return [
    ...(await Promise.all(peers.map((peer) => addressWay(session, peer)))),
    ...passkeys.map(({ id, name, createdAt }) =>
      wayIn('passkey', { key: id, name, added: createdAt }, async () => {
        await deletePasskeys(eq(webauthnCredentials.id, id));
        await announce(person, 'factors.passkey_removed', { details: { name } });
      }),
    ),
    ...apps.map(({ identityId, createdAt }) =>
      wayIn('totp', { key: identityId, name: addressOf(identityId), added: createdAt }, async () => {
        await db.delete(totpFactors).where(eq(totpFactors.identityId, identityId));
        await announce(person, 'factors.totp_removed');
      }),
    ),
    ...(await listLinks(person)).map(({ identityId, issuer, name, createdAt }) =>
      wayIn(
        'upstream',
        { key: `${identityId} ${issuer}`, name, added: createdAt },
        () => dropLink(identityId, issuer),
        identityId === person.id && (session.upstreamSignInId || person.upstream?.only) ? 'current' : null,
      ),
    ),
  ];
}

export const listWaysIn = async (session: AccountSession): Promise<WayInView[]> =>
  wayInView.array().parse(await findWaysIn(session));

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

async function personNow({ identityId }: AccountSession): Promise<Person> {
  const person = await findPerson(identityId);
  if (!person) throw notSignedIn();
  return person;
}

/** The second step stays on, for every address, if a factor is left for it. */
async function keepSecondStep(session: AccountSession, before: MfaMethod): Promise<void> {
  if (before === 'disabled') return;
  const person = await personNow(session);
  const method = ([before, 'webauthn', 'totp'] as const).find((kind) => person.factors[kind]) ?? 'disabled';
  if (method === 'disabled' && livesOnPasskey(person)) {
    throw new ApiError(
      'conflict',
      'body',
      'Add a passkey or a password first: the mailbox alone could reset this account.',
      { keep: 'conflict' },
    );
  }
  await setAccountMethod(person, method);
  if (method !== before) await announce(person, 'factors.method_changed', { details: { method } });
}

/** Removes all but those named, and so also what a thief added after the owner read the list. Call it with the account locked. */
export async function keepWaysIn(session: AccountSession, kept: string[]): Promise<void> {
  const { required } = (await personNow(session)).factors;
  const going = (await findWaysIn(session)).filter(({ id, fixed }) => !fixed && !kept.includes(id));
  for (const way of going) if (way.kind !== 'address') await way.remove();

  const leaves = ({ email }: Identity): boolean => going.some(({ kind, name }) => kind === 'address' && name === email);
  const peers = await peersOf(session.person);
  const staying = [...new Set([session.identityId, ...peers.filter((peer) => !leaves(peer)).map(({ id }) => id)])];
  for (const { id } of peers.filter(leaves)) await moveFactors(id, staying);
  await keepSecondStep(session, required);
  for (const way of going) if (way.kind === 'address') await way.remove();
}
