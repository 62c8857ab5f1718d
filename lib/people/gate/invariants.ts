// What is true of every account after every change. Released data may already break a rule, so a change is judged only
// by what it newly breaks.
import { and, eq, inArray, isNull, ne, or, type SQL, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { type Owner, type Person, personColumns } from '@/lib/people/identities/person';
import { identities, type MfaMethod } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';

export type CheckedPerson = Person & { hasBackupCodes: boolean };

/** The identities of one account. */
type CheckedPeople = [CheckedPerson, ...CheckedPerson[]];

export const memberColumns = {
  ...personColumns,
  hasBackupCodes: sql<boolean>`exists (select from recovery_codes where identity_id = identities.id offset 0)`,
};

const distinct = <T>(values: (T | null)[]): T[] => [...new Set(values)].filter((value) => value !== null);

export const accountIdsOf = (owners: Owner[]): string[] => distinct(owners.map(({ accountId }) => accountId));

/** These identities, and all others on their accounts. */
export const isAmong = (owners: Owner[]): SQL | undefined =>
  or(inArray(identities.id, distinct(owners.map(({ id }) => id))), inArray(identities.accountId, accountIdsOf(owners)));

const hasFactor = ([{ factors }]: CheckedPeople): boolean => factors.totp || factors.webauthn;
const hasBackupCodes = (members: CheckedPerson[]): boolean => members.some((member) => member.hasBackupCodes);
const idsOf = (members: CheckedPerson[]): string[] => members.map(({ id }) => id);

async function setMethod(members: CheckedPeople, which: SQL | undefined, method: MfaMethod): Promise<void> {
  await db
    .update(identities)
    .set({ mfaMethod: method })
    .where(and(inArray(identities.id, idsOf(members)), which));
  await announce(members[0], 'factors.method_changed', { details: { method } });
}

export const mailboxWouldSuffice = (): ApiError =>
  new ApiError('conflict', 'body', 'Without a password, the mailbox alone could then reset this account.', {
    mfa_method: 'conflict',
    prehashed_password: 'required',
  });

interface Invariant {
  holds(members: CheckedPeople, before: CheckedPerson[]): boolean;
  /** The answer to a person whose change would break the invariant. Without one, their change is mended too. */
  refusal?(members: CheckedPeople): ApiError;
  /** Repairs a breach that an operator's change made. A breach with neither a repair nor a refusal is a bug. */
  mend?(members: CheckedPeople): Promise<void>;
}

const INVARIANTS = {
  /** One password opens every address. */
  disabledTogether: {
    holds: (members) => distinct(members.map(({ disabledAt }) => disabledAt === null)).length === 1,
    refusal: () =>
      new ApiError('conflict', 'path', 'An administrator has disabled an address of this account.', {
        identities: 'disabled',
      }),
    async mend(members) {
      const changed = await db
        .update(identities)
        .set({ disabledAt: now })
        .where(and(inArray(identities.id, idsOf(members)), isNull(identities.disabledAt)))
        .returning({ identityId: identities.id });
      for (const entry of changed) await audit('admin.person_disabled', entry);
    },
  },
  /** Otherwise the owner is locked out. */
  secondStepHasFactor: {
    holds: (members) => members.every(({ mfaMethod, factors }) => mfaMethod === 'disabled' || factors[mfaMethod]),
    refusal: ([{ factors }]) =>
      new ApiError('conflict', 'body', `The method ${factors.required} cannot be on with nothing enrolled.`, {
        mfa_method: 'conflict',
      }),
    mend(members) {
      const method = (['webauthn', 'totp'] as const).find((kind) => members[0].factors[kind]) ?? 'disabled';
      return setMethod(members, ne(identities.mfaMethod, 'disabled'), method);
    },
  },
  /** Otherwise the mailbox alone resets an account whose only lock is its passkey. */
  passkeyAccountHasSecondStep: {
    holds: ([{ factors, hasPassword, upstream }, ...others]) =>
      !factors.webauthn ||
      factors.required !== 'disabled' ||
      hasPassword ||
      upstream !== null ||
      others.some((other) => other.upstream !== null),
    refusal: mailboxWouldSuffice,
    mend: (members) => setMethod(members, undefined, 'webauthn'),
  },
  backupCodesStayWithFactors: {
    holds: (members, before) => !hasFactor(members) || hasBackupCodes(members) || !hasBackupCodes(before),
  },
  backupCodesGoWithLastFactor: {
    holds: (members) => hasFactor(members) || !hasBackupCodes(members),
    async mend(members) {
      await db.execute(sql`delete from recovery_codes where ${inArray(sql`identity_id`, idsOf(members))}`);
    },
  },
} satisfies Record<string, Invariant>;

export type InvariantName = keyof typeof INVARIANTS;

const NAMES = Object.keys(INVARIANTS) as InvariantName[];

function broken(members: CheckedPerson[], before: CheckedPerson[] = members): InvariantName[] {
  const [first, ...others] = members;
  return first ? NAMES.filter((name) => !(INVARIANTS[name] as Invariant).holds([first, ...others], before)) : [];
}

const readMembers = (which: SQL | undefined): Promise<CheckedPerson[]> =>
  db.select(memberColumns).from(identities).where(which).orderBy(identities.createdAt);

/** What an account breaks as it stands, for its page to say. */
export const brokenInvariants = async (accountId: string): Promise<InvariantName[]> =>
  broken(await readMembers(eq(identities.accountId, accountId)));

async function checkIsGone(accountId: string): Promise<void> {
  const [left] = await db.execute(sql`select 1 from accounts where id = ${accountId}`);
  if (left) throw new Error('A change left an account without an identity');
}

/** `refuse` is for a person's change. An operator's does `mend`, and a restore mends `all`, whatever was broken before. */
export type OnBreach = 'refuse' | 'mend' | 'mend-all';

export async function upholdInvariants(subjects: Owner[], before: CheckedPerson[], onBreach: OnBreach): Promise<void> {
  const after = await readMembers(isAmong([...subjects, ...before]));
  for (const accountId of accountIdsOf([...before, ...after])) {
    const earlier = before.filter((member) => member.accountId === accountId);
    const [first, ...others] = after.filter((member) => member.accountId === accountId);
    if (!first) {
      await checkIsGone(accountId);
      continue;
    }
    const members: CheckedPeople = [first, ...others];
    const excused = onBreach === 'mend-all' ? [] : broken(earlier);
    for (const name of broken(members, onBreach === 'mend-all' ? members : earlier)) {
      if (excused.includes(name)) continue;
      const { refusal, mend }: Invariant = INVARIANTS[name];
      if (refusal && onBreach === 'refuse') throw refusal(members);
      if (!mend) throw new Error(`A change broke the invariant ${name}`);
      await mend(members);
    }
  }
}
