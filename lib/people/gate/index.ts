// The one way to change an account's vault, ways in or access. docs/architecture.md has its rules.
import { and, eq, inArray, isNull, sql } from 'drizzle-orm';
import { accounts } from '@/lib/people/accounts/schema';
import { isEnabled, type Owner, type Person } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { type Locked, type OpenChange, openChanges, type Steady, under } from '@/lib/people/locked';
import { endSession, findSessionByHash, type Session } from '@/lib/people/sessions';
import { notSignedIn } from '@/lib/people/sessions/guards';
import { HOUR } from '@/lib/platform/config/time';
import { db, inTransaction, transaction } from '@/lib/platform/db';
import { type GateException, mark, markException } from '@/lib/platform/db/mark';
import { ApiError } from '@/lib/platform/http/errors';
import { recheckCaller } from '@/lib/platform/http/guard';
import { type Limit, spend } from '@/lib/platform/limits';
import { holdOffApps } from './apps';
import {
  accountIdsOf,
  type CheckedPerson,
  isAmong,
  memberColumns,
  type OnBreach,
  upholdInvariants,
} from './invariants';
import { inTurn } from './queue';

/** For a browser that is done with its session, whether or not something else ended it first. */
export function endUnlessEnded(session: Session, record?: (person: Person) => Promise<void>): Promise<void> {
  return changeAccounts(
    session.person,
    async (locked) => {
      const person = locked.find(({ id }) => id === session.identityId);
      if (!person) return;
      await endSession(under(locked, person), session.id);
      await record?.(person);
    },
    { party: session.id },
  );
}

export interface Terms {
  /** Whose turn this takes in the account's queue: a session's, a flow's or a token's id. Administrators share one. */
  party?: string;
  /** Further people whom the change touches. It is called before they are locked, and again after. */
  others?(): Promise<Owner[]>;
  onBreach?: OnBreach;
  /** The refusal if the subject was deleted meanwhile. */
  gone?(): Error;
  /** Under the lock, after the route's guard, whose answer it gets. */
  recheck?(caller: unknown): Promise<void>;
}

const noSuchPerson = (): ApiError => new ApiError('not_found', 'path', 'There is no such person.', { id: 'not_found' });

function enter<T>(owner: Owner, { party = 'administrator' }: Terms, work: () => Promise<T>): Promise<T> {
  if (inTransaction())
    throw new Error('The gate opens the outermost transaction, so that no lock comes before its own');
  return inTurn(owner.accountId ?? owner.id, party, work);
}

async function recheck(terms: Terms): Promise<void> {
  const caller = await recheckCaller();
  await terms.recheck?.(caller);
}

/** Accounts by id, then identities by id, then their apps' writes and key-server accounts: everyone takes them in this order. */
async function lock(owners: Owner[]): Promise<CheckedPerson[]> {
  const ofAccounts = inArray(accounts.id, accountIdsOf(owners));
  await db.execute(sql`select ${mark('exclusive')},
    array(select id from ${accounts} where ${ofAccounts} order by id for no key update)`);
  const members = await db
    .select(memberColumns)
    .from(identities)
    .where(isAmong(owners))
    .orderBy(identities.id)
    .for('no key update');
  const addresses = members.map(({ email }) => email);
  await db.execute(sql`select ${holdOffApps(members.map(({ id }) => id))},
    array(select uid from sync_accounts where ${inArray(sql`email`, addresses)} order by uid for no key update)`);
  return members;
}

/** The gate for a change whose subject may not exist yet, as in a restore. `work` gets everyone who is locked. */
export function changeAccounts<T>(
  subject: Owner,
  work: (locked: Locked<Person[]>) => Promise<T>,
  terms: Terms = {},
): Promise<T> {
  const { others = async () => [], onBreach = 'refuse' } = terms;
  const attempt = async (known: Owner[]): Promise<T> => {
    const outcome = await transaction(async (): Promise<{ result: T } | { moved: Owner[] }> => {
      const owners = [...known, ...(await others())];
      const before = await lock(owners);
      const present = [...before, ...(await others())];
      const isLocked = ({ id, accountId }: Owner): boolean =>
        accountId ? accountIdsOf(owners).includes(accountId) : before.some((member) => member.id === id);
      if (!present.every(isLocked)) return { moved: present };

      await recheck(terms);
      const change: OpenChange<Person> = { before, atEnd: [] };
      return openChanges<Person>().run(change, async () => {
        const result = await work(before as Person[] as Locked<Person[]>);
        await upholdInvariants(owners, before, onBreach);
        for (const step of change.atEnd) await step();
        return { result };
      });
    });
    return 'result' in outcome ? outcome.result : attempt([subject, ...outcome.moved]);
  };
  return enter(subject, terms, () => attempt([subject]));
}

/**
 * Runs `work` in a transaction, with the owner's account locked or, if there is none, the identity. Under the lock the
 * route's guard is asked again, and `work` gets the person as they are then. It is undone if it breaks an invariant.
 */
export function changeAccount<T>(
  owner: Owner,
  work: (person: Locked<Person>) => Promise<T>,
  terms: Terms = {},
): Promise<T> {
  const withPerson = async (locked: Person[]): Promise<T> => {
    const person = locked.find(({ id }) => id === owner.id);
    if (!person) throw (terms.gone ?? noSuchPerson)();
    return work(person as Locked<Person>);
  };
  return changeAccounts(owner, withPerson, terms);
}

export type LockedSession<Of extends Session = Session> = Of & { person: Locked<Person> };

/**
 * A session's terms, and the session as it is under the lock. It is found by its token, since replacing the keys keeps
 * its id, and must still act for the same identity and account.
 */
function termsOf(session: Session): [Required<Pick<Terms, 'party' | 'gone' | 'recheck'>>, () => Session] {
  const { id, tokenHash, identityId, person } = session;
  let present: Session | undefined;
  const recheck = async (caller: unknown): Promise<void> => {
    // Most guards have just read the session under the lock, which saves a query.
    const guarded = caller as Partial<Session> | undefined;
    present = guarded?.tokenHash?.equals(tokenHash) ? (guarded as Session) : await findSessionByHash(tokenHash);
    const hasMoved = person.accountId !== null && present?.person.accountId !== person.accountId;
    if (present?.identityId !== identityId || hasMoved) throw notSignedIn();
  };
  return [{ party: id, gone: notSignedIn, recheck }, () => present ?? session];
}

/** Each leaves an audit row, a notification and a mail. Some, such as renaming a passkey, could be repeated without end. */
const ANNOUNCED_CHANGES: Limit = { name: 'announced-change', max: 120, seconds: HOUR };

/** `changeAccount` for a session's own account. `work` gets the session as it is under the lock. */
export function changeOwnAccount<Of extends Session, T>(
  session: Of,
  work: (session: LockedSession<Of>) => Promise<T>,
  terms: Pick<Terms, 'others'> = {},
): Promise<T> {
  const [own, present] = termsOf(session);
  const counted = async (): Promise<T> => {
    const result = await work(present() as LockedSession<Of>);
    // Inside the transaction, since only a change that is made counts, and a refusal must undo it.
    if (openChanges().getStore()?.atEnd.length) await spend([ANNOUNCED_CHANGES, session.id]);
    return result;
  };
  return changeAccount(session.person, counted, { ...terms, ...own });
}

const steadyAccount = db
  .select({ credentialsId: accounts.credentialsId, envelopeVersion: accounts.envelopeVersion, mark: mark('shared') })
  .from(accounts)
  .where(eq(accounts.id, sql.placeholder('id')))
  .for('share')
  .prepare('steady_account');

const steadyIdentity = db
  .select({ credentialsId: sql<null>`null`, envelopeVersion: sql<number>`0`, mark: mark('shared') })
  .from(identities)
  .where(and(eq(identities.id, sql.placeholder('id')), isNull(identities.accountId), isEnabled))
  .for('share')
  .prepare('steady_identity');

/** Without an account, `credentialsId` is null and `envelopeVersion` is 0. */
export type SteadyOwner = Steady<Owner & { credentialsId: string | null; envelopeVersion: number }>;

/**
 * The shared lock, for a sign-in or a key's delivery: it waits out any change, and keeps the next one waiting, at the
 * cost of one statement. It is never upgraded, so a caller that may change the account takes `changeAccount` instead.
 */
export function keepSteady<T>(
  { id, accountId }: Owner,
  work: (owner: SteadyOwner) => Promise<T>,
  terms: Pick<Required<Terms>, 'party' | 'gone'> & Pick<Terms, 'recheck'>,
): Promise<T> {
  return enter({ id, accountId }, terms, () =>
    transaction(async () => {
      const [row] = await (accountId ? steadyAccount.execute({ id: accountId }) : steadyIdentity.execute({ id }));
      if (!row) throw terms.gone();
      await recheck(terms);
      const { credentialsId, envelopeVersion } = row;
      return work({ id, accountId, credentialsId, envelopeVersion } as SteadyOwner);
    }),
  );
}

/** `keepSteady` for a session's own account, if the session outlives the wait. */
export function keepOwnSteady<T>(session: Session, work: (owner: SteadyOwner) => Promise<T>): Promise<T> {
  return keepSteady(session.person, work, termsOf(session)[0]);
}

/** For a named exception that calls one of the writers, in a transaction of its own. */
export async function withoutLock<T>(exception: GateException, value: T): Promise<Locked<T>> {
  await markException(exception);
  return value as Locked<T>;
}
