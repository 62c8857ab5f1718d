import { eq } from 'drizzle-orm';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { epochSeconds, inSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { digest } from '@/lib/platform/secrets';
import { extendGrant, untilUpstreamEnds } from './adapter/tokens';
import { lifetimes } from './lifetimes';
import { memoOf } from './request';
import { tokens } from './schema';

/** Whether a refresh gives a new token. One that is kept lasts from its last use, as its successor would have. */
export async function rotateRefreshToken(ctx: KoaContextWithOIDC): Promise<boolean> {
  const { token } = memoOf(ctx);
  if (!token || token.client.rotateRefresh) return true;
  const { expiresAt } = await untilUpstreamEnds({ expiresAt: inSeconds(lifetimes().RefreshToken) });
  await extendGrant(token.grant.id);
  await db
    .update(tokens)
    .set({ expiresAt, payload: { ...token.payload, exp: epochSeconds(expiresAt) } })
    .where(eq(tokens.hash, digest(String(ctx.oidc.params?.refresh_token))));
  return false;
}
