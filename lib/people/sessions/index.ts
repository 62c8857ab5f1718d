import { and, eq, getTableColumns, gt, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { isEnabled, type Owner, type Person, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import type { Locked, Steady } from '@/lib/people/locked';
import { settings } from '@/lib/platform/config';
import { HOUR, inSeconds, MINUTE, secondsSince } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { prepared } from '@/lib/platform/db/prepared';
import { currentRequest } from '@/lib/platform/http/context';
import { digest, randomToken } from '@/lib/platform/secrets';
import { amrOf, hasUpstream, type Level, levelOf, type Proof } from './levels';
import { sessions } from './schema';

export type Session = typeof sessions.$inferSelect & { person: Person; level: Level };

type SteadySession = Session & { person: Steady<Person> };

/** How long after a sign-in its sensitive actions need no other. */
export const RECENT = 10 * MINUTE;
const LAST_USE_PRECISION = 5 * MINUTE;

export const isRecent = (session: Session): boolean => secondsSince(session.authenticatedAt) <= RECENT;

/** For a statement that joins a session to its identity, by `hasToken` and `isOfSession`, and perhaps to more. */
export const sessionColumns = { session: getTableColumns(sessions), person: personColumns };

export const hasToken = (tokenHash: SQLWrapper): SQL | undefined =>
  and(eq(sessions.tokenHash, tokenHash), gt(sessions.expiresAt, now));

export const isOfSession = and(eq(identities.id, sessions.identityId), isEnabled);

interface SessionRow {
  session: typeof sessions.$inferSelect | null;
  person: Partial<Record<keyof Person, unknown>> | null;
}

/** The session in such a statement's row, unless it signs nobody in. */
export async function sessionIn(row: SessionRow | undefined): Promise<Session | undefined> {
  if (!row?.session || !row.person?.id) return undefined;
  const [session, person, level] = [row.session, row.person as Person, levelOf(row.session.proofs)];
  if (!level || (person.upstream?.only && !hasUpstream(session.proofs))) return undefined;
  if (secondsSince(session.lastUsedAt) > LAST_USE_PRECISION) {
    await db.update(sessions).set({ lastUsedAt: now }).where(eq(sessions.id, session.id));
  }
  return { ...session, person, level };
}

const byTokenHash = db
  .select(sessionColumns)
  .from(sessions)
  .innerJoin(identities, isOfSession)
  .where(hasToken(sql.placeholder('tokenHash')))
  .prepare('session_by_token');

export const findSessionByHash = async (tokenHash: Buffer): Promise<Session | undefined> =>
  sessionIn((await byTokenHash.execute({ tokenHash }))[0]);

export async function findSession(token: string | undefined): Promise<Session | undefined> {
  return token ? findSessionByHash(digest(token)) : undefined;
}

export interface IssuedSession {
  id: string;
  token: string;
  lifetime: number;
}

export interface Proved {
  proofs: Proof[];
  authenticatedAt: Date;
  /** The sign-in at another provider that the proofs include. The session ends when that sign-in does. */
  upstream?: { id: string; expiresAt: Date };
}

/** What a session has proved so far. */
export function provedBy({ proofs, authenticatedAt, upstreamSignInId: id, expiresAt }: Session): Proved {
  return { proofs, authenticatedAt, upstream: id ? { id, expiresAt } : undefined };
}

function provedColumns({ proofs, authenticatedAt, upstream }: Proved) {
  const whole = Math.min(settings().sessionSeconds, levelOf(proofs) >= 2 ? Number.POSITIVE_INFINITY : HOUR);
  const lifetime = Math.min(
    whole,
    Math.ceil(upstream ? -secondsSince(upstream.expiresAt) : whole - secondsSince(authenticatedAt)),
  );
  const expiresAt = upstream && lifetime < whole ? upstream.expiresAt : inSeconds(lifetime);
  return {
    lifetime,
    columns: { proofs, amr: amrOf(proofs), authenticatedAt, expiresAt, upstreamSignInId: upstream?.id ?? null },
  };
}

const insertSession = prepared((row: typeof sessions.$inferInsert) =>
  db.insert(sessions).values(row).returning({ id: sessions.id }),
);

/**
 * Records a sign-in under a new token. With `renewing`, the session stays the same one, with its apps' tokens and its
 * key shares; the result is undefined if that session has ended or changed its token since it was read.
 */
export async function issueSession(
  { id: identityId }: Steady<Owner>,
  proved: Proved,
  renewing?: Session,
): Promise<IssuedSession | undefined> {
  const token = randomToken();
  const { lifetime, columns } = provedColumns(proved);
  const { userAgent = '', address = '' } = currentRequest() ?? {};
  const values = { ...columns, identityId, tokenHash: digest(token), userAgent, address };
  const [row] = renewing
    ? await db
        .update(sessions)
        .set(values)
        .where(eq(sessions.tokenHash, renewing.tokenHash))
        .returning({ id: sessions.id })
    : await insertSession(values);
  return row && { id: row.id, token, lifetime };
}

/** Adds proofs that were given outside a login flow. The token stays. Returns the session's new lifetime. */
export async function raiseSession(session: SteadySession, ...added: Proof[]): Promise<number> {
  const proofs = [...new Set([...session.proofs, ...added])];
  const { lifetime, columns } = provedColumns({ ...provedBy(session), proofs });
  only(await db.update(sessions).set(columns).where(eq(sessions.id, session.id)).returning({ id: sessions.id }));
  return lifetime;
}

/** Makes a session act as another identity of its account. The caller has checked that its proofs suffice. */
export async function moveSession(session: Session, { id: identityId }: Steady<Owner>): Promise<void> {
  await db.update(sessions).set({ identityId }).where(eq(sessions.id, session.id));
}

export async function endSession(_owner: Locked<Owner>, id: string): Promise<void> {
  await db.delete(sessions).where(eq(sessions.id, id));
}

/**
 * A session as the subject of a limit. What the owner needs after a theft is counted so, or a thief could use it up.
 * Erasing a person finds their counters by the first part.
 */
export const subjectOf = ({ id, person }: Session): string => `${person.accountId ?? person.id}:${id}`;
