// Only the CLI comes here: a provider decides who everyone is.

import { and, type Column, eq, inArray, isNotNull, ne, not, type SQL, sql } from 'drizzle-orm';
import { changing } from '@/lib/admin/people/manage';
import { endAccess } from '@/lib/lifecycle/access/end';
import { audit } from '@/lib/people/audit';
import { changeAccount, changeAccounts, withoutLock } from '@/lib/people/gate';
import { type Owner, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { OPERATOR } from '@/lib/people/roles/actor';
import { upstreamDomains, upstreamLinks, upstreamSignIns, upstreams } from '@/lib/people/upstreams/schema';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { db, transaction } from '@/lib/platform/db';
import { markException } from '@/lib/platform/db/mark';
import { seal } from '@/lib/platform/secrets';
import { deleteSignIns } from '@/lib/signin/upstream/end';
import { dropUpstreamLink, listUpstreamLinks, replaceGroups } from '@/lib/signin/upstream/links';
import { findUpstream, type Upstream } from '@/lib/signin/upstream/providers';
import { syncAccounts } from '@/lib/sync/key-server/schema';
import { type NewUpstream, type UpstreamChange, viewUpstream } from './wire';

const actor = OPERATOR.name;

export const people = (count: number): string => `${count} ${count === 1 ? 'person' : 'people'}`;

const isAt = (domains: string[], email: Column): SQL => inArray(sql`split_part(${email}, '@', 2)`, domains);

export async function getUpstream(id: string): Promise<Upstream> {
  const upstream = await findUpstream(id);
  if (!upstream) throw new OperatorError(`There is no provider ${id}.`);
  return upstream;
}

export function countLinked({ issuer }: Upstream, which?: SQL): Promise<number> {
  const linked = db
    .select({ id: upstreamLinks.identityId })
    .from(upstreamLinks)
    .where(eq(upstreamLinks.issuer, issuer));
  return db.$count(identities, and(inArray(identities.id, linked), which));
}

const hasNoOwnWay = sql`not (${personColumns.hasPassword} or (${personColumns.factors} ->> 'webauthn')::boolean)`;

async function claimDomains(id: string, added: string[], force: boolean): Promise<void> {
  if (added.length === 0) return;
  const [taken] = await db.select().from(upstreamDomains).where(inArray(upstreamDomains.domain, added));
  if (taken) throw new OperatorError(`${taken.domain} belongs to the provider ${taken.upstreamId}.`);
  const affected = await db
    .select({ id: identities.id })
    .from(identities)
    .where(and(isAt(added, identities.email), isNotNull(identities.provedAt)));
  const synced = await db.$count(syncAccounts, isAt(added, syncAccounts.email));
  if (affected.length + synced > 0 && !force) {
    throw new OperatorError(
      `This signs out ${people(affected.length)} at ${added.join(', ')}, who can then sign in only through this provider, and shuts ${synced} key-server account${synced === 1 ? '' : 's'}. Repeat with --force.`,
    );
  }
  await db.insert(upstreamDomains).values(added.map((domain) => ({ domain, upstreamId: id })));
  for (const identity of affected)
    await endAccess(await withoutLock('provider', { ...identity, accountId: null }), 'everything');
}

/** A provider with domains may assert no other, which shuts out those who came through it from elsewhere. */
async function checkOutsiders(upstream: Upstream, domains: string[]): Promise<void> {
  const outsiders = await countLinked(upstream, not(isAt(domains, identities.email)));
  if (outsiders === 0) return;
  throw new OperatorError(
    `${people(outsiders)} at other domains could no longer sign in through this provider. Repeat with --force.`,
  );
}

async function apply(before: Upstream, change: UpstreamChange, force: boolean): Promise<Upstream> {
  const { id, domains } = before;
  await db
    .update(upstreams)
    .set({
      name: change.name ?? before.name,
      clientId: change.client_id,
      secret: change.secret && seal('upstream-secret', change.secret),
      level: change.level,
      groupsClaim: change.groups_claim === '' ? null : change.groups_claim,
      emailClaim: change.email_claim === '' || change.email_claim === 'email' ? null : change.email_claim,
      trustAddresses: change.trust_addresses,
      maxAgeHours: change.max_age,
    })
    .where(eq(upstreams.id, id));
  const wanted = change.domain ?? domains;
  if (change.domain?.length && !force) await checkOutsiders(before, wanted);
  await db.delete(upstreamDomains).where(
    inArray(
      upstreamDomains.domain,
      domains.filter((name) => !wanted.includes(name)),
    ),
  );
  await claimDomains(
    id,
    wanted.filter((name) => !domains.includes(name)),
    force,
  );
  return getUpstream(id);
}

async function record(
  kind: 'upstream.added' | 'upstream.changed' | 'upstream.removed',
  upstream: Upstream,
): Promise<Upstream> {
  const values = Object.entries(viewUpstream(upstream)).filter(([name]) => !name.endsWith('_uri'));
  await audit(kind, { actor, details: Object.fromEntries(values.map(([name, value]) => [name, String(value ?? '')])) });
  return upstream;
}

const linkedTo = (issuer: string, which?: SQL): Promise<Owner[]> =>
  db
    .select({ id: identities.id, accountId: identities.accountId })
    .from(upstreamLinks)
    .innerJoin(identities, eq(identities.id, upstreamLinks.identityId))
    .where(and(eq(upstreamLinks.issuer, issuer), which));

/** Whom a provider no longer signs in may be left with a passkey alone, and the gate then turns their second step on. */
async function mendLinked(issuer: string): Promise<void> {
  const { hasPassword, upstream, factors } = personColumns;
  const atRisk = sql`not ${hasPassword} and ${upstream} is null and (${factors} ->> 'webauthn')::boolean`;
  for (const owner of await linkedTo(issuer, atRisk))
    await changeAccounts(owner, async () => {}, { onBreach: 'mend-all' });
}

export function addUpstream({ id, issuer, ...rest }: NewUpstream, force: boolean): Promise<Upstream> {
  return transaction(async () => {
    const row = {
      id,
      issuer,
      name: rest.name,
      clientId: rest.client_id,
      secret: '',
      level: 2,
      maxAgeHours: 24,
    } as const;
    const { count } = await db.insert(upstreams).values(row).onConflictDoNothing();
    if (count === 0)
      throw new OperatorError(
        'A provider with this id or this issuer exists: change it with "upstream edit", or remove it to give it another issuer.',
      );
    return record('upstream.added', await apply(await getUpstream(id), rest, force));
  });
}

export async function editUpstream(id: string, change: UpstreamChange, force: boolean): Promise<Upstream> {
  const edited = await transaction(async () =>
    record('upstream.changed', await apply(await getUpstream(id), change, force)),
  );
  await mendLinked(edited.issuer);
  return edited;
}

/** Its sessions, tokens and groups go with it. Returns how many people it leaves without a way in. */
export async function removeUpstream(id: string, force: boolean): Promise<number> {
  const upstream = await getUpstream(id);
  const stranded = await countLinked(upstream, hasNoOwnWay);
  if (stranded > 0 && !force) {
    throw new OperatorError(
      `This leaves ${people(stranded)} with no password or passkey. They can come back with an emailed code and, for their keys, their recovery key. Repeat with --force.`,
    );
  }
  const dropGroups = async (): Promise<void> => {
    for (const owner of await linkedTo(upstream.issuer, ne(upstreamLinks.groups, [])))
      await changeAccount(owner, (person) => replaceGroups(person, upstream.issuer));
  };
  // Groups are dropped before the removal, so that a command that is cut short can be repeated. They are dropped again
  // after it, for whoever signed in meanwhile.
  await dropGroups();
  await transaction(async () => {
    await markException('provider');
    await deleteSignIns(eq(upstreamSignIns.upstreamId, id));
    await db.delete(upstreams).where(eq(upstreams.id, id));
    await record('upstream.removed', upstream);
  });
  await dropGroups();
  await mendLinked(upstream.issuer);
  return stranded;
}

async function unlink(person: Locked<Owner>, { issuer, name }: { issuer: string; name: string }): Promise<void> {
  await dropUpstreamLink(person, issuer);
  await announce(person, 'upstream.unlinked', { actor, details: { provider: name } });
}

/** For a provider whose subjects have all changed. People link again by their own sign-in, never by address alone. */
export async function relinkUpstream(
  id: string,
  force: boolean,
): Promise<{ unlinked: number; needRecoveryKey: number }> {
  const upstream = await getUpstream(id);
  const needRecoveryKey = await countLinked(upstream, and(hasNoOwnWay, isNotNull(identities.accountId)));
  const linked = await linkedTo(upstream.issuer);
  if (needRecoveryKey > 0 && !force) {
    throw new OperatorError(
      `This signs out and unlinks ${people(linked.length)}, of whom ${needRecoveryKey} will need their recovery key to link again and keep their keys. Repeat with --force.`,
    );
  }
  // One at a time, so that nobody's sign-in waits for all the others.
  for (const owner of linked) await changeAccount(owner, (person) => unlink(person, upstream), { onBreach: 'mend' });
  return { unlinked: linked.length, needRecoveryKey };
}

/** For someone whose user there was made anew. Returns the names of the providers. */
export function unlinkUpstream(reference: string, id: string | undefined): Promise<string[]> {
  return changing(reference, async (member) => {
    const chosen = id === undefined ? undefined : (await getUpstream(id)).issuer;
    const links = (await listUpstreamLinks({ id: member.id, accountId: null })).filter(
      ({ issuer }) => issuer === (chosen ?? issuer),
    );
    if (links.length === 0) throw new OperatorError(`${member.email} is not linked to ${id ?? 'any provider'}.`);
    for (const link of links) await unlink(member, link);
    return links.map(({ name }) => name);
  });
}
