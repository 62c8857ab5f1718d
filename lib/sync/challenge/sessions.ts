import { and, eq, gt, inArray } from 'drizzle-orm';
import { type Holder, isHolder } from '@/lib/people/accounts';
import { changeAccount } from '@/lib/people/gate';
import type { Owner } from '@/lib/people/identities/person';
import { type Locked, under } from '@/lib/people/locked';
import { MINUTE } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { type Limit, spend } from '@/lib/platform/limits';
import { digest, randomToken } from '@/lib/platform/secrets';
import { ChallengeError } from './errors';
import type { App } from './guard';
import { appTokens, type Challenge, challengeSessions, challenges } from './schema';

export const IDLE_SECONDS = 10 * MINUTE;

/** A client that never sends its session back makes a new one with each call. */
const NEW_SESSIONS: Limit = { name: 'challenge-session', max: 300, seconds: MINUTE };

export interface ApiSession extends App {
  id: string;
  /** What the client knows it by. */
  handle: string;
  opened: boolean;
}

const { id, opened, tokenHash, appTokenId, expiresAt } = challengeSessions;

/** An app token as the subject of a limit. Erasing a person finds their counters by the first part. */
export const subjectOf = ({ holder, token }: App): string => `${holder.accountId}:${token.id}`;

export async function startSession({ holder, token }: App): Promise<ApiSession> {
  await spend([NEW_SESSIONS, subjectOf({ holder, token })]);
  const handle = randomToken();
  const rows = await db
    .insert(challengeSessions)
    .values({ tokenHash: digest(handle), appTokenId: token.id, expiresAt: fromNow(IDLE_SECONDS) })
    .returning({ id, opened });
  return { holder, token, handle, ...only(rows) };
}

/** Renews the named session, or starts another. A session that turns up with someone else's token has leaked, and ends. */
export async function resumeSession(app: App, handle: string | undefined): Promise<ApiSession> {
  if (!handle) return startSession(app);
  const named = eq(tokenHash, digest(handle));
  const [row] = await db
    .update(challengeSessions)
    .set({ expiresAt: fromNow(IDLE_SECONDS) })
    .where(and(named, eq(appTokenId, app.token.id), gt(expiresAt, now)))
    .returning({ id, opened });
  if (row) return { ...app, handle, ...row };
  await db.delete(challengeSessions).where(named);
  return startSession(app);
}

export async function markOpened(session: ApiSession): Promise<void> {
  await db.update(challengeSessions).set({ opened: true }).where(eq(id, session.id));
}

export async function closeSession(session: ApiSession): Promise<void> {
  await db.delete(challengeSessions).where(eq(id, session.id));
}

export async function closeSessionsOf(accountId: string): Promise<void> {
  const ofAccount = db.select({ id: appTokens.id }).from(appTokens).where(eq(appTokens.accountId, accountId));
  await db.delete(challengeSessions).where(inArray(appTokenId, ofAccount));
}

export async function findChallenge(accountId: string): Promise<Challenge | undefined> {
  return (await db.select().from(challenges).where(eq(challenges.accountId, accountId)))[0];
}

const tokenInvalid = (): ChallengeError => new ChallengeError('Email address or app token invalid');

/**
 * The gate, for a session of this API. Guesses and changes therefore take turns, and one that waited finds out if its
 * token was revoked or its session closed meanwhile.
 */
export function changeChallenge<T>(
  session: ApiSession,
  work: (holder: Locked<Holder>, challenge: Locked<Challenge> | undefined) => Promise<T>,
): Promise<T> {
  const ifAlive = async (person: Locked<Owner>): Promise<T> => {
    if (!isHolder(person) || person.accountId !== session.holder.accountId) throw tokenInvalid();
    if ((await db.$count(challengeSessions, eq(id, session.id))) === 0)
      throw new ChallengeError('Authorized session required');
    const challenge = await findChallenge(person.accountId);
    return work(person, challenge && under(person, challenge));
  };
  return changeAccount(session.holder, ifAlive, { party: session.token.id, gone: tokenInvalid });
}

/** Once an account has a challenge, most calls need a session that has answered it. */
export function requireOpened(session: ApiSession, challenge: Challenge | undefined): void {
  if (challenge && !session.opened) throw new ChallengeError('Authorized session required');
}
