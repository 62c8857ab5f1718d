import { and, arrayContains, eq, gt, inArray, isNotNull, or, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { db } from '@/lib/db';
import { now } from '@/lib/db/columns';
import { ApiError } from '@/lib/http/errors';
import { uuid } from '@/lib/http/fields';
import { normaliseEmail } from '@/lib/identities/email';
import { identitiesOfAccount, peerIds, personColumns } from '@/lib/identities/person';
import { identities } from '@/lib/identities/schema';
import { appsHoldingKeys } from '@/lib/keys/delivery';
import { sessions } from '@/lib/sessions/schema';
import { administrators } from '../schema';
import { retainedVaults } from './vaults';
import type { GroupView, PeoplePage, PeopleQuery, PersonDetails, PersonView } from './wire';

const { email, displayName, provedAt, invitedAt, disabledAt } = identities;

/** Anyone can type any address into the login page. That alone does not make it a person here. */
export const isMember = or(isNotNull(provedAt), isNotNull(invitedAt));

const status = sql<PersonView['status']>`case
  when ${disabledAt} is not null then 'disabled'
  when ${provedAt} is null then 'invited'
  else 'active' end`;

const administrator = sql<boolean>`${administrators.identityId} is not null`;

const selectPeople = (...conditions: (SQL | undefined)[]) =>
  db
    .select({ ...personColumns, status, administrator })
    .from(identities)
    .leftJoin(administrators, eq(administrators.identityId, identities.id))
    .where(and(isMember, ...conditions));

export type Member = Awaited<ReturnType<typeof selectPeople>>[number];

export function viewPerson(member: Member): PersonView {
  return {
    id: member.id,
    email: member.email,
    display_name: member.displayName,
    account_id: member.accountId,
    status: member.status,
    administrator: member.administrator,
    groups: member.groups,
    mfa_method: member.factors.required,
    created_at: member.createdAt.toISOString(),
  };
}

/** By id or by address. Unlike `findPerson`, it finds the disabled too. */
export async function findMember(reference: string): Promise<Member | undefined> {
  const id = uuid.safeParse(reference.trim()).data;
  return (await selectPeople(id ? eq(identities.id, id) : eq(email, normaliseEmail(reference) ?? '')))[0];
}

export async function getMember(reference: string): Promise<Member> {
  const member = await findMember(reference);
  if (!member) throw new ApiError('not_found', 'path', `There is no person ${reference}.`, { id: 'not_found' });
  return member;
}

const ACCENTS = '[\u0300-\u036f]';

const folded = (text: SQLWrapper | string): SQL =>
  sql`lower(regexp_replace(normalize(${text}::text, nfd), ${ACCENTS}, '', 'g'))`;

/** Part of an address or a name, whatever its case and accents; or a whole id. */
function matching(search: string): SQL | undefined {
  const id = uuid.safeParse(search).data;
  if (id) return or(eq(identities.id, id), eq(identities.accountId, id));
  const contains = (column: SQLWrapper, text: string) => sql`strpos(${folded(column)}, ${folded(text)}) > 0`;
  return or(contains(email, normaliseEmail(search) ?? search), contains(displayName, search));
}

export async function searchPeople(query: PeopleQuery): Promise<PeoplePage> {
  const rows = await selectPeople(
    query.search ? matching(query.search) : undefined,
    query.group ? arrayContains(identities.groups, [query.group]) : undefined,
    query.status && eq(status, query.status),
    query.administrator === undefined ? undefined : sql`(${administrator}) = ${query.administrator}`,
    query.after ? gt(email, query.after) : undefined,
  )
    .orderBy(email)
    .limit(query.limit + 1);
  const people = rows.slice(0, query.limit).map(viewPerson);
  return { people, next: rows.length > query.limit ? (people.at(-1)?.email ?? null) : null };
}

export async function describePerson(reference: string): Promise<PersonDetails> {
  const member = await getMember(reference);
  const { accountId, factors } = member;
  const peers = accountId ? await identitiesOfAccount(accountId) : [];
  return {
    ...viewPerson(member),
    other_addresses: peers.filter(({ id }) => id !== member.id).map((peer) => ({ id: peer.id, email: peer.email })),
    factors: (['totp', 'webauthn'] as const).filter((kind) => factors[kind]),
    sessions: await db.$count(
      sessions,
      and(inArray(sessions.identityId, peerIds(member)), gt(sessions.expiresAt, now)),
    ),
    apps_holding_keys: await appsHoldingKeys(member),
    retained_vaults: accountId ? await retainedVaults(accountId) : [],
  };
}

/** A group exists for as long as it has a member. */
export function listGroups(): Promise<GroupView[]> {
  return db
    .select({ name: sql<string>`name`, members: sql<number>`count(*)::int` })
    .from(sql`${identities}, unnest(${identities.groups}) as name`)
    .groupBy(sql`name`)
    .orderBy(sql`name`);
}

export async function countPeople(): Promise<Record<PersonView['status'], number>> {
  const counts = { active: 0, invited: 0, disabled: 0 };
  const rows = await db
    .select({ status, count: sql<number>`count(*)::int` })
    .from(identities)
    .where(isMember)
    .groupBy(sql`1`);
  for (const row of rows) counts[row.status] = row.count;
  return counts;
}
