// A person there is an issuer and a subject, never an address: whoever runs a provider can assert any address.
import { isDeepStrictEqual } from 'node:util';
import { and, eq, inArray, isNull, type SQL } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { MOST_GROUPS } from '@/lib/people/identities/groups';
import { type Owner, type Person, peerIds, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { defaultDisplayName, isUpstreamAddress, markProved, requireIdentity } from '@/lib/people/profile/register';
import type { Proof } from '@/lib/people/sessions/levels';
import { upstreamLinks, upstreamSignIns, upstreams, type Word } from '@/lib/people/upstreams/schema';
import { db, only, transaction } from '@/lib/platform/db';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import type { Locale } from '@/lib/platform/i18n/locales';
import { enforceGroupsOfPerson } from '@/lib/signin/oidc/admission';
import { findUpstream, proofFrom, type Upstream } from './providers';
import { UpstreamRefusal } from './refusal';
import { ownsAddress } from './word';

const { issuer, subject, identityId } = upstreamLinks;

const linkOf = (id: string, at: string): SQL | undefined => and(eq(identityId, id), eq(issuer, at));

async function lockPerson(which: SQL | undefined): Promise<Person | undefined> {
  return (await db.select(personColumns).from(identities).where(which).limit(1).for('no key update'))[0];
}

/** The links of an identity and its peers, to providers that are still there. */
export function listLinks(
  owner: Owner,
): Promise<{ identityId: string; issuer: string; subject: string; name: string; createdAt: Date }[]> {
  return db
    .select({ identityId, issuer, subject, name: upstreams.name, createdAt: upstreamLinks.createdAt })
    .from(upstreamLinks)
    .innerJoin(upstreams, eq(upstreams.issuer, issuer))
    .where(inArray(identityId, peerIds(owner)));
}

/** Replaces the groups that came from this issuer. One that the person also has from elsewhere stays theirs. */
export async function replaceGroups(id: string, at: string, given: string[]): Promise<void> {
  const person = await lockPerson(eq(identities.id, id));
  const [link] = await db.select().from(upstreamLinks).where(linkOf(id, at));
  if (!person || !link) return;
  const others = person.groups.filter((name) => !link.groups.includes(name));
  const added = given.filter((name) => !others.includes(name)).slice(0, MOST_GROUPS - others.length);
  const groups = [...others, ...added].sort();
  if (isDeepStrictEqual(groups, person.groups)) return;
  await db.update(upstreamLinks).set({ groups: added }).where(linkOf(id, at));
  await db.update(identities).set({ groups }).where(eq(identities.id, id));
  await enforceGroupsOfPerson(person);
  await audit('admin.groups_changed', { identityId: id, actor: at, details: { groups: groups.join(', ') } });
}

/** With all that came by it: groups, sessions and tokens. Call it in a transaction. */
export async function dropLink(id: string, at: string): Promise<void> {
  await replaceGroups(id, at, []);
  await db.delete(upstreamLinks).where(linkOf(id, at));
  const provider = db.select({ id: upstreams.id }).from(upstreams).where(eq(upstreams.issuer, at));
  await db
    .delete(upstreamSignIns)
    .where(and(eq(upstreamSignIns.identityId, id), inArray(upstreamSignIns.upstreamId, provider)));
}

/** An address that was only ever typed into the sign-in page is nobody's. */
const isUnclaimed = and(isNull(identities.provedAt), isNull(identities.invitedAt), isNull(identities.disabledAt));

/** Follows an address that has changed there, if it is proved and nobody else holds it or its domain. */
async function followAddress(person: Person, upstream: Upstream, { email, emailProved }: Word): Promise<void> {
  if (!email || !emailProved || email === person.email) return;
  if (!ownsAddress(upstream, email) && (await isUpstreamAddress(email))) return;
  await db.delete(identities).where(and(eq(identities.email, email), isUnclaimed));
  if ((await db.$count(identities, eq(identities.email, email))) > 0) return;
  // First, so that the old address is told.
  await announce(person, 'upstream.address_changed', { details: { address: email, provider: upstream.name } });
  await db.update(identities).set({ email }).where(eq(identities.id, person.id));
}

async function link(person: Person, upstream: Upstream, word: Word): Promise<boolean> {
  const row = { issuer: upstream.issuer, subject: word.subject, identityId: person.id, groups: [] };
  if ((await db.insert(upstreamLinks).values(row).onConflictDoNothing()).count === 0) return false;
  if (word.name && person.displayName === defaultDisplayName(person.email))
    await db.update(identities).set({ displayName: word.name }).where(eq(identities.id, person.id));
  const entry = { details: { provider: upstream.name } };
  if (person.provedAt) await announce(person, 'upstream.linked', entry);
  else await audit('upstream.linked', { identityId: person.id, ...entry });
  await markProved(person.id);
  return true;
}

/** For someone who has just passed their own full sign-in. Call it in that step's transaction. */
export async function linkAfterSignIn(person: Person, word: Word): Promise<Proof> {
  const upstream = await findUpstream(word.upstreamId);
  if (!upstream || !(await link(person, upstream, word))) {
    throw new ApiError('conflict', 'unknown', 'This link can no longer be made: sign in again.', {
      upstream: 'conflict',
    });
  }
  await replaceGroups(person.id, upstream.issuer, word.groups);
  return proofFrom(upstream);
}

async function identityAt(email: string | undefined, locale: Locale): Promise<Person> {
  if (!email) throw new UpstreamRefusal('no_address');
  const { id } = await requireIdentity(email, locale).catch((error: unknown) => {
    if (!isApiError(error)) throw error;
    throw new UpstreamRefusal(error.details.identifier_value === 'disabled' ? 'disabled' : 'closed');
  });
  return only(await db.select(personColumns).from(identities).where(eq(identities.id, id)).for('no key update'));
}

/** Whom a word is about. Unless they are `linked`, it signs nobody in. */
export function identify(upstream: Upstream, word: Word, locale: Locale): Promise<{ id: string; linked: boolean }> {
  return transaction(async () => {
    const linkedId = db
      .select({ identityId })
      .from(upstreamLinks)
      .where(and(eq(issuer, upstream.issuer), eq(subject, word.subject)));
    const known = await lockPerson(inArray(identities.id, linkedId));
    const imported = known
      ? undefined
      : await lockPerson(and(eq(identities.importedId, word.subject), isNull(identities.provedAt)));
    const person = known ?? imported ?? (await identityAt(word.email, locale));
    if (person.disabledAt) throw new UpstreamRefusal('disabled');
    if (person.upstream?.only && person.upstream.id !== upstream.id) throw new UpstreamRefusal('wrong_domain');

    if (!known) {
      if ((await db.$count(upstreamLinks, linkOf(person.id, upstream.issuer))) > 0) throw new UpstreamRefusal('taken');
      const isNewcomer =
        !person.provedAt && word.emailProved && (!person.invitedAt || ownsAddress(upstream, person.email));
      if (!imported && !isNewcomer) return { id: person.id, linked: false };
      if (!(await link(person, upstream, word))) throw new UpstreamRefusal('taken');
    }
    await followAddress(person, upstream, word);
    await replaceGroups(person.id, upstream.issuer, word.groups);
    return { id: person.id, linked: true };
  });
}
