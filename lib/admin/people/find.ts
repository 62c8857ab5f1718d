import { and, eq, gt, inArray, isNotNull, isNull, or, type SQL, sql } from 'drizzle-orm';
import { auditEvents } from '@/lib/people/audit/schema';
import { unguardedPeers } from '@/lib/people/factors/method';
import { normaliseEmail } from '@/lib/people/identities/email';
import { isEnabled, peerIds, peersOf, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { administrators } from '@/lib/people/roles/schema';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { listDroppedGroups } from '@/lib/signin/upstream/links';
import { retainedVaults } from './vaults';
import type { PersonDetails, PersonView } from './wire';

const { email, provedAt, invitedAt, disabledAt } = identities;

/** Anyone can type any address into the login page. That alone does not make it a person here. */
const isMember = or(isNotNull(provedAt), isNotNull(invitedAt));

/** Each as a condition that an index can serve. */
export const HAS_STATUS: Record<PersonView['status'], SQL | undefined> = {
  active: and(isEnabled, isNotNull(provedAt)),
  invited: and(isEnabled, isNull(provedAt), isNotNull(invitedAt)),
  disabled: isNotNull(disabledAt),
};

const status = sql<PersonView['status']>`case
  when ${HAS_STATUS.disabled} then 'disabled'
  when ${HAS_STATUS.invited} then 'invited'
  else 'active' end`;

const administrator = sql<boolean>`${administrators.identityId} is not null`;

export const selectPeople = (...conditions: (SQL | undefined)[]) =>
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
    mfa_method: member.mfaMethod,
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

export async function describePerson(reference: string): Promise<PersonDetails> {
  const member = await getMember(reference);
  const { accountId, factors } = member;
  const peers = await peersOf(member);
  const invitations = and(eq(auditEvents.identityId, member.id), eq(auditEvents.kind, 'admin.person_invited'));
  return {
    ...viewPerson(member),
    invitation_sent: (await db.$count(auditEvents, invitations)) > 0,
    has_password: member.hasPassword,
    upstream: member.upstream?.id ?? null,
    dropped_groups: await listDroppedGroups(member.id),
    other_addresses: peers.filter(({ id }) => id !== member.id).map((peer) => ({ id: peer.id, email: peer.email })),
    unguarded_addresses: (await unguardedPeers(member)).map((peer) => peer.email),
    factors: (['totp', 'webauthn'] as const).filter((kind) => factors[kind]),
    sessions: await db.$count(
      sessions,
      and(inArray(sessions.identityId, peerIds(member)), gt(sessions.expiresAt, now)),
    ),
    apps_holding_keys: await appsHoldingKeys(member),
    retained_vaults: accountId ? await retainedVaults(accountId) : [],
  };
}
