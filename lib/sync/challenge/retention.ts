import { and, desc, eq, gt, sql } from 'drizzle-orm';
import type { Holder } from '@/lib/people/accounts';
import { changeAccount } from '@/lib/people/gate';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { RETENTION } from '@/lib/platform/retention/copies';
import { refusePastRate } from '@/lib/vault-storage/growth';
import { openKeychains } from './keychains';
import { type Challenge, challenges, retainedChallenges } from './schema';
import { closeSessionsOf, findChallenge } from './sessions';

const today = sql`(now() at time zone 'utc')::date`;

type Reason = (typeof retainedChallenges.$inferSelect)['reason'];

/** Keeps a copy out of the API's reach, so that a leaked app token cannot destroy keys. Returns whether it made one. */
export async function retainChallenge(challenge: Locked<Challenge>, reason: Reason): Promise<boolean> {
  const { accountId, salts, verifier, keychains } = challenge;
  // A challenge without keychains protects nothing yet, and must not use up the day's one copy.
  if (reason === 'change' && Object.keys(openKeychains(keychains)).length === 0) return false;
  // The challenge that follows a reset or a restore needs a daily copy of its own.
  if (reason !== 'change') await db.update(retainedChallenges).set({ day: null }).where(keptFor(accountId));
  const day = reason === 'change' ? today : null;
  const { count } = await db
    .insert(retainedChallenges)
    .values({ accountId, salts, verifier, keychains, reason, day, eraseAt: fromNow(RETENTION) })
    .onConflictDoNothing();
  return count > 0;
}

/**
 * Call it before a keychain is overwritten. Returns whether it made a copy: none is needed if the day's copy has that
 * keychain.
 */
export async function retainKeychain(challenge: Locked<Challenge>, id: string): Promise<boolean> {
  const ofToday = and(keptFor(challenge.accountId), eq(retainedChallenges.day, today));
  const [copy] = await db.select().from(retainedChallenges).where(ofToday);
  if (copy && Object.hasOwn(openKeychains(copy.keychains), id)) return false;
  if (copy) {
    await refusePastRate(challenge);
    await db.update(retainedChallenges).set({ day: null }).where(ofToday);
  }
  return retainChallenge(challenge, 'change');
}

const keptFor = (accountId: string) =>
  and(eq(retainedChallenges.accountId, accountId), gt(retainedChallenges.eraseAt, now));

export interface RetainedChallenge {
  id: string;
  reason: Reason;
  keychains: string[];
  created_at: string;
  erase_at: string;
}

export async function listRetainedChallenges(accountId: string): Promise<RetainedChallenge[]> {
  const rows = await db
    .select()
    .from(retainedChallenges)
    .where(keptFor(accountId))
    .orderBy(desc(retainedChallenges.createdAt));
  return rows.map(({ id, reason, keychains, createdAt, eraseAt }) => ({
    id,
    reason,
    keychains: Object.keys(openKeychains(keychains)),
    created_at: createdAt.toISOString(),
    erase_at: eraseAt.toISOString(),
  }));
}

/** Brings back a challenge with its keychains. The one that it displaces is retained in turn. */
export function restoreChallenge(holder: Holder, id: string, actor: string): Promise<void> {
  const { accountId } = holder;
  return changeAccount(holder, async (person) => {
    const { salts, verifier, keychains } = retainedChallenges;
    const [kept] = await db
      .select({ salts, verifier, keychains })
      .from(retainedChallenges)
      .where(and(keptFor(accountId), eq(retainedChallenges.id, id)));
    if (!kept || person.accountId !== accountId)
      throw new ApiError('not_found', 'path', 'This person has no such challenge.', { id: 'not_found' });
    const current = await findChallenge(accountId);
    if (current) await retainChallenge(under(person, current), 'restore');
    await db.delete(challenges).where(eq(challenges.accountId, accountId));
    await db.insert(challenges).values({ accountId, ...kept });
    await closeSessionsOf(accountId);
    await announce(holder, 'sync.challenge_restored', { actor });
  });
}
