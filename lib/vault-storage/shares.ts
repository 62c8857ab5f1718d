import { and, eq, gt, inArray, sql } from 'drizzle-orm';
import { z } from 'zod';
import { getAccount, type Holder, versionConflict } from '@/lib/people/accounts';
import { envelopeVersion } from '@/lib/people/accounts/wire';
import { changeOwnAccount, keepOwnSteady } from '@/lib/people/gate';
import type { Locked } from '@/lib/people/locked';
import type { Session } from '@/lib/people/sessions';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { prepared } from '@/lib/platform/db/prepared';
import { ApiError } from '@/lib/platform/http/errors';
import { base64Text, uuid } from '@/lib/platform/http/fields';
import { seal, unseal } from '@/lib/platform/secrets';
import { keyShares, trustedBrowsers } from './schema';
import { takeTrustedShares, trustBrowser } from './trusted-browsers';
import { lacksSecondWay } from './wraps';

/** Past this many shares on one account, the oldest go. */
const SHARES_KEPT = 50;

export const shareHash = base64Text(255);

export const keyShare = z.object({
  account_id: uuid,
  share: base64Text(4096),
  other_share_hash: shareHash,
  salt_base64: base64Text(255).optional(),
});
export type KeyShare = z.infer<typeof keyShare>;

export const newKeyShare = keyShare.extend({
  backup_version: envelopeVersion
    .optional()
    .describe('Of the vault whose key this is. Any but the present one gets 409.'),
  trusted: z.boolean().optional().describe('Keep it after this session, as a trusted browser.'),
});
export type NewKeyShare = z.infer<typeof newKeyShare>;

const insertShare = prepared((row: typeof keyShares.$inferInsert) =>
  db.insert(keyShares).values(row).onConflictDoNothing(),
);

const ofAccount = eq(keyShares.accountId, sql.placeholder('accountId'));

/** Sign-ins run side by side, so each leaves alone what another is dropping. */
const dropOldest = db
  .delete(keyShares)
  .where(
    sql`ctid = any(array(select ctid from ${keyShares} where ctid = any(array(
      select ctid from ${keyShares} where ${ofAccount} order by ${keyShares.createdAt} desc offset ${sql.raw(String(SHARES_KEPT))}))
      for update skip locked))`,
  )
  .prepare('drop_oldest_shares');

async function keepForSession(
  { id: sessionId, person }: AccountSession,
  share: Pick<typeof keyShares.$inferInsert, 'otherShareHash' | 'share' | 'saltBase64'>,
): Promise<void> {
  const { count } = await insertShare({ ...share, accountId: person.accountId, sessionId });
  if (count === 0)
    throw new ApiError('conflict', 'body', 'A share with this hash exists.', { other_share_hash: 'conflict' });
  await dropOldest.execute({ accountId: person.accountId });
}

/** Keeps a share for as long as the session that brought it lives or, if it is `trusted`, for that `browser`. */
export async function storeKeyShare(caller: AccountSession, share: NewKeyShare, browser?: Buffer): Promise<KeyShare> {
  if (share.account_id !== caller.person.accountId) {
    throw new ApiError('forbidden', 'body', 'The share is for another account.', { account_id: 'forbidden' });
  }
  const checkVersion = (vault: { envelopeVersion: number }): void => {
    if ((share.backup_version ?? vault.envelopeVersion) !== vault.envelopeVersion) throw versionConflict(vault);
  };
  const sealed = { otherShareHash: share.other_share_hash, share: seal('key-share', share.share) };
  if (share.trusted)
    await changeOwnAccount(caller, async (session) => {
      checkVersion(await getAccount(share.account_id));
      await trustBrowser(session, browser, sealed);
    });
  // Every sign-in stores one. It ends with its session, and so needs only the lock that the session was issued under.
  else
    await keepOwnSteady(caller, async (owner) => {
      checkVersion(owner);
      await keepForSession(caller, { ...sealed, saltBase64: share.salt_base64 });
    });
  return keyShare.parse(share);
}

const isLive = inArray(
  keyShares.sessionId,
  db.select({ id: sessions.id }).from(sessions).where(gt(sessions.expiresAt, now)),
);

export async function getKeyShare(session: AccountSession, hash: string): Promise<KeyShare> {
  const { accountId } = session.person;
  const [ofSession] = await db
    .select()
    .from(keyShares)
    .where(and(eq(keyShares.accountId, accountId), eq(keyShares.otherShareHash, hash), isLive));
  const row = ofSession ?? (await takeTrustedShares(session, eq(trustedBrowsers.otherShareHash, hash)))[0];
  if (!row) throw new ApiError('not_found', 'path', 'There is no such share.', { other_share_hash: 'not_found' });
  return {
    account_id: accountId,
    share: unseal('key-share', row.share).toString(),
    other_share_hash: hash,
    salt_base64: ofSession?.saltBase64 ?? undefined,
  };
}

/** The server's halves that this browser may have the other half of, by its hash, for a page to come with. */
export async function sharesAtHand(session: AccountSession, browserHashes: Buffer[]): Promise<Record<string, string>> {
  const [ofSession, trusted] = await Promise.all([
    db.select().from(keyShares).where(eq(keyShares.sessionId, session.id)),
    takeTrustedShares(session, inArray(trustedBrowsers.browserHash, browserHashes)),
  ]);
  return Object.fromEntries(
    [...ofSession, ...trusted].map((row) => [row.otherShareHash, unseal('key-share', row.share).toString()]),
  );
}

export async function dropKeyShares({ accountId }: Locked<Holder>): Promise<void> {
  await db.delete(keyShares).where(eq(keyShares.accountId, accountId));
  await db.delete(trustedBrowsers).where(eq(trustedBrowsers.accountId, accountId));
}

/** Only an account without a password trusts browsers. One that is signed in stays unlocked until its session ends. */
export async function stopTrustingBrowsers({ accountId }: Locked<Holder>): Promise<void> {
  const trusted = await db.delete(trustedBrowsers).where(eq(trustedBrowsers.accountId, accountId)).returning();
  for (const { sessionId, otherShareHash, share } of trusted) {
    if (sessionId)
      await db.insert(keyShares).values({ accountId, otherShareHash, sessionId, share }).onConflictDoNothing();
  }
}

/** Once this session ends, a forgotten password would lose the keys. */
export async function isLastWayIn({ id, person: { accountId } }: Session): Promise<boolean> {
  if (!accountId || !(await lacksSecondWay(accountId))) return false;
  const unlocked = await db
    .selectDistinct({ sessionId: keyShares.sessionId })
    .from(keyShares)
    .where(and(eq(keyShares.accountId, accountId), isLive));
  return unlocked.length === 1 && unlocked[0]?.sessionId === id;
}
