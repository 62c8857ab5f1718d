import { randomBytes } from 'node:crypto';
import { and, eq, gt, isNull, or, sql } from 'drizzle-orm';
import { MINUTE, secondsSince } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { seal, unseal } from '@/lib/platform/secrets';
import { KeyServerError } from './errors';
import { isUsable, UNVERIFIED_LIFETIME, withSyncAccount } from './lookup';
import { type TokenKeys, type TokenType, tokenKeys } from './protocol/tokens';
import { type SyncAccount, syncAccounts, syncTokens } from './schema';

const TOKEN_SECONDS = 15 * MINUTE;

/** An account has at most one of each of these: a new one replaces the last. */
const ONE_AT_A_TIME: TokenType[] = ['accountResetToken', 'forgotPasswordToken'];

export interface PresentedToken extends TokenKeys {
  token: Buffer;
  account: SyncAccount;
}

function lifetime(type: TokenType, account: SyncAccount): number {
  // A new device holds on to this one while its owner looks for the verification mail.
  const waits = type === 'keyFetchToken' && !account.identityId;
  return Math.max(TOKEN_SECONDS, waits ? UNVERIFIED_LIFETIME - secondsSince(account.createdAt) : 0);
}

export function issueToken(type: TokenType, to: Pick<SyncAccount, 'uid' | 'credentialsId'>): Promise<PresentedToken> {
  return withSyncAccount(to, async (account) => {
    const { uid } = account;
    if (ONE_AT_A_TIME.includes(type)) {
      await db.delete(syncTokens).where(and(eq(syncTokens.uid, uid), eq(syncTokens.type, type)));
    }
    const token = randomBytes(32);
    const keys = tokenKeys(type, token);
    const expiresAt = type === 'sessionToken' ? null : fromNow(lifetime(type, account));
    await db.insert(syncTokens).values({ id: keys.id, type, uid, token: seal('sync-token', token), expiresAt });
    return { ...keys, token, account };
  });
}

const byId = db
  .select({ token: syncTokens.token, account: syncAccounts })
  .from(syncTokens)
  .innerJoin(syncAccounts, eq(syncAccounts.uid, syncTokens.uid))
  .where(
    and(
      eq(syncTokens.id, sql.placeholder('id')),
      eq(syncTokens.type, sql.placeholder('type')),
      or(isNull(syncTokens.expiresAt), gt(syncTokens.expiresAt, now)),
      isUsable,
    ),
  )
  .prepare('sync_token_by_id');

export async function findToken(type: TokenType, id: string): Promise<PresentedToken> {
  const [row] = await byId.execute({ id, type });
  if (!row) throw new KeyServerError('invalidToken');
  const token = unseal('sync-token', row.token);
  return { ...tokenKeys(type, token), token, account: row.account };
}

/** Of two requests that spend one token, only the first gets past this. */
export async function spendToken({ id }: Pick<PresentedToken, 'id'>): Promise<void> {
  const { count } = await db.delete(syncTokens).where(eq(syncTokens.id, id));
  if (count === 0) throw new KeyServerError('invalidToken');
}
