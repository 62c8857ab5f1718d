// A person there is an issuer and a subject, never an address: whoever runs a provider can assert any address.

import { isDeepStrictEqual } from 'node:util';
import { and, eq, inArray, isNull, or, type SQL } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { groupChange } from '@/lib/people/identities/groups';
import { type Owner, type Person, peerIds, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import {
  checkAdmission,
  defaultDisplayName,
  isUpstreamAddress,
  markProved,
  requireIdentity,
} from '@/lib/people/profile/register';
import {
  type DroppedGroups,
  type UpstreamAssertion,
  upstreamLinks,
  upstreamSignIns,
  upstreams,
} from '@/lib/people/upstreams/schema';
import { log } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import type { Locale } from '@/lib/platform/i18n/locales';
import { enforceGroupsOfPerson } from '@/lib/signin/oidc/admission';
import { ownsAddress } from './assertion';
import { fitGroups, type Groups } from './claims';
import { deleteSignIns } from './end';
import { findUpstream, type Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

const { issuer, subject, identityId } = upstreamLinks;

const linkOf = (id: string, at: string): SQL | undefined => and(eq(identityId, id), eq(issuer, at));

async function findPersonWhere(which: SQL | undefined): Promise<Person | undefined> {
  return (await db.select(personColumns).from(identities).where(which).limit(1))[0];
}

/** The links of an identity and its peers, to providers that are still there. */
export function listUpstreamLinks(
  owner: Owner,
): Promise<{ identityId: string; issuer: string; subject: string; name: string; createdAt: Date }[]> {
  return db
    .select({ identityId, issuer, subject, name: upstreams.name, createdAt: upstreamLinks.createdAt })
    .from(upstreamLinks)
    .innerJoin(upstreams, eq(upstreams.issuer, issuer))
    .where(inArray(identityId, peerIds(owner)));
}

/** What each provider gave this identity at the last sign-in, and it did not get. */
export async function listDroppedGroups(id: string): Promise<(DroppedGroups & { provider: string })[]> {
  const links = await db
    .select({ provider: upstreams.name, dropped: upstreamLinks.droppedGroups })
    .from(upstreamLinks)
    .innerJoin(upstreams, eq(upstreams.issuer, issuer))
    .where(eq(identityId, id))
    .orderBy(upstreams.id);
  return links.flatMap(({ provider, dropped }) => (dropped ? [{ provider, ...dropped }] : []));
}

/** A person's groups once a link gives these. One that the person also has from elsewhere stays theirs. */
function regroup(present: string[], linked: string[], given: Groups): { fitted: Groups; groups: string[] } {
  const others = present.filter((name) => !linked.includes(name));
  const fitted = fitGroups(given, others);
  return { fitted, groups: [...others, ...fitted.groups].sort() };
}

/** Replaces the groups that came from this issuer. */
export async function replaceGroups(
  { id }: Locked<Pick<Owner, 'id'>>,
  at: string,
  given: Groups = { groups: [] },
): Promise<void> {
  const person = await findPersonWhere(eq(identities.id, id));
  const [link] = await db.select().from(upstreamLinks).where(linkOf(id, at));
  if (!person || !link) return;
  const { fitted, groups } = regroup(person.groups, link.groups, given);
  await db
    .update(upstreamLinks)
    .set({ groups: fitted.groups, droppedGroups: fitted.droppedGroups ?? null })
    .where(linkOf(id, at));
  if (fitted.droppedGroups)
    log().warn(
      { issuer: at, identity_id: id, dropped: fitted.droppedGroups },
      "Some of another provider's groups were dropped",
    );
  if (isDeepStrictEqual(groups, person.groups)) return;
  await db.update(identities).set({ groups }).where(eq(identities.id, id));
  await enforceGroupsOfPerson(person);
  await audit('admin.groups_changed', { identityId: id, actor: at, details: groupChange(person.groups, groups) });
}

/** With all that came by it: groups, sessions and tokens. */
export async function dropUpstreamLink(identity: Locked<Pick<Owner, 'id'>>, at: string): Promise<void> {
  const { id } = identity;
  await replaceGroups(identity, at);
  await db.delete(upstreamLinks).where(linkOf(id, at));
  const provider = db.select({ id: upstreams.id }).from(upstreams).where(eq(upstreams.issuer, at));
  await deleteSignIns(and(eq(upstreamSignIns.identityId, id), inArray(upstreamSignIns.upstreamId, provider)));
}

async function insertLink(person: Locked<Person>, upstream: Upstream, assertion: UpstreamAssertion): Promise<boolean> {
  const row = { issuer: upstream.issuer, subject: assertion.subject, identityId: person.id, groups: [] };
  if ((await db.insert(upstreamLinks).values(row).onConflictDoNothing()).count === 0) return false;
  if (assertion.name && person.displayName === defaultDisplayName(person.email))
    await db.update(identities).set({ displayName: assertion.name }).where(eq(identities.id, person.id));
  const entry = { details: { provider: upstream.name } };
  if (person.provedAt) await announce(person, 'upstream.linked', entry);
  else await audit('upstream.linked', { identityId: person.id, ...entry });
  await markProved(person.id);
  return true;
}

const linkGone = (): ApiError =>
  new ApiError('conflict', 'unknown', 'This link can no longer be made: sign in again.', { upstream: 'conflict' });

export async function upstreamOf({ upstreamId }: UpstreamAssertion): Promise<Upstream> {
  const upstream = await findUpstream(upstreamId);
  if (!upstream) throw linkGone();
  return upstream;
}

async function linkFor(
  person: Owner,
  upstream: Upstream,
  assertion: UpstreamAssertion,
): Promise<typeof upstreamLinks.$inferSelect | undefined> {
  const ofAssertion = and(linkOf(person.id, upstream.issuer), eq(subject, assertion.subject));
  return (await db.select().from(upstreamLinks).where(ofAssertion))[0];
}

/** Whether `updateUpstreamLink` would change nothing. */
export async function isUpstreamLinkCurrent(
  person: Person,
  upstream: Upstream,
  assertion: UpstreamAssertion,
  offeredEmail: string | null,
): Promise<boolean> {
  const known = await linkFor(person, upstream, assertion);
  if (known && assertion.isPartial) return true;
  if (!known || known.offeredEmail !== offeredEmail) return false;
  const { fitted, groups } = regroup(person.groups, known.groups, assertion);
  return isDeepStrictEqual([groups, fitted.droppedGroups ?? null], [person.groups, known.droppedGroups]);
}

/** Brings a link up to date with the assertion that a login has finished on, and makes it first if it `mayLink`. */
export async function updateUpstreamLink(
  person: Locked<Person>,
  upstream: Upstream,
  assertion: UpstreamAssertion,
  { mayLink, offeredEmail }: { mayLink: boolean; offeredEmail: string | null },
): Promise<void> {
  if (!(await linkFor(person, upstream, assertion)) && !(mayLink && (await insertLink(person, upstream, assertion))))
    throw linkGone();
  if (assertion.isPartial) return;
  await db.update(upstreamLinks).set({ offeredEmail }).where(linkOf(person.id, upstream.issuer));
  await replaceGroups(person, upstream.issuer, assertion);
}

type Admit<Found> = (email: string) => Promise<Found>;

async function identityAt<Found>(upstream: Upstream, email: string | undefined, admit: Admit<Found>): Promise<Found> {
  if (!email) throw new UpstreamRefusal('no_address', `no address is in the claim ${upstream.emailClaim ?? 'email'}`);
  return admit(email).catch((error: unknown) => {
    if (!isApiError(error)) throw error;
    throw new UpstreamRefusal(error.details.identifier_value === 'disabled' ? 'disabled' : 'closed', error.message);
  });
}

export interface Match {
  id: string;
  /** Whether the assertion counts as the person's proof. If not, their own sign-in comes first. */
  linked: boolean;
  /** The assertion counts though there is no link yet, because the person is new here. */
  newLink?: true;
}

/** Any provider may have a user 42. An id counts at the issuer that the import named, or else with its own address. */
function wasImportedAs(upstream: Upstream, { subject, email, emailProved }: UpstreamAssertion): SQL | undefined {
  const { importedId, importedIssuer, provedAt } = identities;
  const hasAddress = email && emailProved ? and(isNull(importedIssuer), eq(identities.email, email)) : undefined;
  return and(eq(importedId, subject), isNull(provedAt), or(eq(importedIssuer, upstream.issuer), hasAddress));
}

/** Whom an assertion is about, or a refusal. `admit` is asked for the address where no link or import names them. */
async function personOf<Found extends Person | undefined>(
  upstream: Upstream,
  assertion: UpstreamAssertion,
  admit: Admit<Found>,
): Promise<{ person: Person | Found; isImported: boolean; isLinked: boolean }> {
  const linkedId = db
    .select({ identityId })
    .from(upstreamLinks)
    .where(and(eq(issuer, upstream.issuer), eq(subject, assertion.subject)));
  const known = await findPersonWhere(inArray(identities.id, linkedId));
  const imported = known ? undefined : await findPersonWhere(wasImportedAs(upstream, assertion));
  const person = known ?? imported ?? (await identityAt(upstream, assertion.email, admit));
  if (person?.disabledAt) throw new UpstreamRefusal('disabled', 'an administrator has disabled this person');
  if (person?.upstream?.only && person.upstream.id !== upstream.id) throw ownedElsewhere();

  // Read again, since another tab may have made the link meanwhile.
  const [existing] = person ? await db.select().from(upstreamLinks).where(linkOf(person.id, upstream.issuer)) : [];
  if (existing && existing.subject !== assertion.subject)
    throw new UpstreamRefusal('taken', 'the person with this address is linked to another sub');
  return { person, isImported: imported !== undefined, isLinked: existing !== undefined };
}

const ownedElsewhere = (): UpstreamRefusal =>
  new UpstreamRefusal('wrong_domain', "another provider owns the address's domain");

/** Refuses whom `matchPerson` would, and writes nothing. */
export async function checkPerson(upstream: Upstream, assertion: UpstreamAssertion): Promise<void> {
  const { email = '' } = assertion;
  const { person } = await personOf(upstream, assertion, checkAdmission);
  if (!person && !ownsAddress(upstream, email) && (await isUpstreamAddress(email))) throw ownedElsewhere();
}

/** Finds the person whom an assertion is about. Changes to them wait until the login finishes. */
export async function matchPerson(upstream: Upstream, assertion: UpstreamAssertion, locale: Locale): Promise<Match> {
  const { person, isImported, isLinked } = await personOf(upstream, assertion, (email) =>
    requireIdentity(email, locale),
  );
  if (isLinked) return { id: person.id, linked: true };
  const isNewcomer =
    !person.provedAt && assertion.emailProved && (!person.invitedAt || ownsAddress(upstream, person.email));
  return isImported || isNewcomer ? { id: person.id, linked: true, newLink: true } : { id: person.id, linked: false };
}
