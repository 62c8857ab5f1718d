import { lte } from 'drizzle-orm';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { epochSeconds, HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { digest } from '@/lib/platform/secrets';
import { engineRecords } from './schema';

const LONGEST_ASSERTION = 24 * HOUR;

/**
 * True for the one request that first presents a client assertion or a DPoP proof. It replaces the engine's check,
 * which reads and then writes, and so lets parallel copies through.
 */
export async function isFirstUse(issuer: string, jti: string, rememberUntil: number): Promise<boolean> {
  const expiresAt = new Date(rememberUntil * 1000);
  const { count } = await db
    .insert(engineRecords)
    .values({ model: 'ReplayDetection', hash: digest(JSON.stringify([issuer, jti])), payload: {}, expiresAt })
    .onConflictDoUpdate({
      target: [engineRecords.model, engineRecords.hash],
      set: { expiresAt },
      setWhere: lte(engineRecords.expiresAt, now),
    });
  return count === 1;
}

/** An assertion is remembered until it expires, which must therefore be soon (RFC 7523, section 3). */
export function checkAssertionLifetime(_ctx: KoaContextWithOIDC, { exp }: Record<string, unknown>): void {
  if (Number(exp) > epochSeconds() + LONGEST_ASSERTION) {
    throw new errors.InvalidClientAuth('the client assertion must expire within a day');
  }
}
