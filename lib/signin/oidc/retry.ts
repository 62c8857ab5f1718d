// A device that never heard the answer to a refresh has only the spent token. It shows that it is the device that spent
// it by a random value, which it saved before the first request and sends with each.
import { and, eq, gt, isNull, sql } from 'drizzle-orm';
import { betweenChanges } from '@/lib/people/gate/apps';
import { db } from '@/lib/platform/db';
import { digest } from '@/lib/platform/secrets';
import { engineContext } from './request';
import { tokens } from './schema';
import type { Grant } from './tokens';

/** When a successor that a retry has voided counts as spent. Whoever uses one is a thief, and ends the family. */
const VOIDED = new Date(0);

/** The digests of this request's refresh token and `retry_key`, if it is a refresh that has one. */
export function retryOf(): { hash: Buffer; retryHash: Buffer } | undefined {
  const { route, body: { grant_type, refresh_token, retry_key } = {} } = engineContext().oidc;
  if (route !== 'token' || grant_type !== 'refresh_token' || typeof refresh_token !== 'string') return undefined;
  if (typeof retry_key !== 'string' || !/^[\w-]{22,128}$/.test(retry_key)) return undefined;
  return { hash: digest(refresh_token), retryHash: digest(retry_key) };
}

/** Whether this request may use its spent refresh token again. If so, what that token has bought so far is void. */
export async function admitRetry({ id: grantId, identityId }: Grant): Promise<boolean> {
  const retry = retryOf();
  if (!retry) return false;
  const bought = and(eq(tokens.grantId, grantId), eq(tokens.parentHash, retry.hash));
  return betweenChanges(identityId, async () => {
    // The grant first, as a revocation locks them.
    await db.execute(sql`select from grants where id = ${grantId} for key share`);
    const isSameDevice = and(eq(tokens.hash, retry.hash), eq(tokens.retryHash, retry.retryHash));
    const [parent] = await db.select({ hash: tokens.hash }).from(tokens).where(isSameDevice).for('update');
    if (!parent) return false;
    await db.delete(tokens).where(and(bought, eq(tokens.kind, 'AccessToken')));
    // This waits for a successor that is being spent, so the count after it misses none.
    await db
      .update(tokens)
      .set({ consumedAt: VOIDED })
      .where(and(bought, isNull(tokens.consumedAt)));
    return (await db.$count(tokens, and(bought, gt(tokens.consumedAt, VOIDED)))) === 0;
  });
}
