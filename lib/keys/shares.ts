import { and, desc, eq, gt, inArray, notInArray } from 'drizzle-orm';
import { z } from 'zod';
import type { Session } from '@/lib/people/sessions';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { base64Text, uuid } from '@/lib/platform/http/fields';
import { seal, unseal } from '@/lib/platform/secrets';
import { keyShares } from './schema';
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

/** Keeps a share for as long as the session that brought it lives. */
export async function storeKeyShare(session: Session, share: KeyShare): Promise<void> {
  if (share.account_id !== session.person.accountId) {
    throw new ApiError('forbidden', 'body', 'The share is for another account.', { account_id: 'forbidden' });
  }
  const { accountId, otherShareHash, createdAt } = keyShares;
  const { count } = await db
    .insert(keyShares)
    .values({
      accountId: share.account_id,
      otherShareHash: share.other_share_hash,
      sessionId: session.id,
      share: seal('key-share', share.share),
      saltBase64: share.salt_base64,
    })
    .onConflictDoNothing();
  if (count === 0)
    throw new ApiError('conflict', 'body', 'A share with this hash exists.', { other_share_hash: 'conflict' });

  const ofAccount = eq(accountId, share.account_id);
  const newest = db
    .select({ otherShareHash })
    .from(keyShares)
    .where(ofAccount)
    .orderBy(desc(createdAt))
    .limit(SHARES_KEPT);
  await db.delete(keyShares).where(and(ofAccount, notInArray(otherShareHash, newest)));
}

const isLive = inArray(
  keyShares.sessionId,
  db.select({ id: sessions.id }).from(sessions).where(gt(sessions.expiresAt, now)),
);

export async function getKeyShare(accountId: string, hash: string): Promise<KeyShare> {
  const [row] = await db
    .select()
    .from(keyShares)
    .where(and(eq(keyShares.accountId, accountId), eq(keyShares.otherShareHash, hash), isLive));
  if (!row) throw new ApiError('not_found', 'path', 'There is no such share.', { other_share_hash: 'not_found' });
  return {
    account_id: accountId,
    share: unseal('key-share', row.share).toString(),
    other_share_hash: hash,
    salt_base64: row.saltBase64 ?? undefined,
  };
}

export async function dropKeyShares(accountId: string): Promise<void> {
  await db.delete(keyShares).where(eq(keyShares.accountId, accountId));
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
