import { and, desc, eq, gt, notInArray, type SQL } from 'drizzle-orm';
import type { LockedSession } from '@/lib/people/gate';
import { announce } from '@/lib/people/notifications/announce';
import { type Session, subjectOf } from '@/lib/people/sessions';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { DAY } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ago, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { trustedBrowsers } from './schema';

const UNUSED_LIFETIME = 180 * DAY;
/** Past this many on one account, the least recently used go. */
const MOST_KEPT = 20;
/** Each addition is mailed to the owner. */
const ADDITIONS: Limit = { name: 'trusted-browser', max: 50, seconds: DAY };

type TrustedBrowser = typeof trustedBrowsers.$inferSelect;
type Share = Pick<TrustedBrowser, 'otherShareHash' | 'share'>;

const { id, accountId, browserHash, lastUsedAt } = trustedBrowsers;

export const isStillTrusted: SQL = gt(lastUsedAt, ago(UNUSED_LIFETIME));

export function listTrustedBrowsers(account: string): Promise<TrustedBrowser[]> {
  return db
    .select()
    .from(trustedBrowsers)
    .where(and(eq(accountId, account), isStillTrusted))
    .orderBy(desc(lastUsedAt));
}

const usedIn = ({ id: sessionId, userAgent, address }: Session) => ({ sessionId, userAgent, address, lastUsedAt: now });

/** Replaces any trusted share that this browser had. */
export async function trustBrowser(
  session: LockedSession<AccountSession>,
  browser: Buffer | undefined,
  share: Share,
): Promise<void> {
  const { person } = session;
  if (person.hasPassword || !browser) {
    throw new ApiError('conflict', 'body', 'Only a browser of an account without a password can be trusted.', {
      trusted: 'conflict',
    });
  }
  await spend([ADDITIONS, subjectOf(session)]);
  const ofAccount = eq(accountId, person.accountId);
  await db.delete(trustedBrowsers).where(and(ofAccount, eq(browserHash, browser)));
  await db
    .insert(trustedBrowsers)
    .values({ accountId: person.accountId, browserHash: browser, ...share, ...usedIn(session) })
    .onConflictDoNothing();
  const kept = db.select({ id }).from(trustedBrowsers).where(ofAccount).orderBy(desc(lastUsedAt)).limit(MOST_KEPT);
  await db.delete(trustedBrowsers).where(and(ofAccount, notInArray(id, kept)));
  await announce(person, 'keys.browser_trusted');
}

/** The server's halves, still sealed. Each use starts the 180 days anew. */
export function takeTrustedShares(session: AccountSession, which: SQL): Promise<Share[]> {
  return db
    .update(trustedBrowsers)
    .set(usedIn(session))
    .where(and(eq(accountId, session.person.accountId), which, isStillTrusted))
    .returning();
}
