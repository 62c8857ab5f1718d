import { generateKeyPairSync } from 'node:crypto';
import { desc } from 'drizzle-orm';
import { calculateJwkThumbprint } from 'jose';
import type { JWK } from 'oidc-provider';
import { db, transaction } from '@/lib/db';
import { lockStartUp } from '@/lib/db/migrate';
import { seal, unseal } from '@/lib/secrets';
import { signingKeys } from './schema';

async function newSigningKey(): Promise<typeof signingKeys.$inferInsert> {
  const jwk = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  return { kid: await calculateJwkThumbprint(jwk), privateJwk: seal('signing-key', JSON.stringify(jwk)) };
}

/** The private keys to publish, the one that signs first. A new database gets its first key here. */
export async function loadSigningKeys(): Promise<JWK[]> {
  const rows = await transaction(async () => {
    await lockStartUp();
    const stored = await db.select().from(signingKeys).orderBy(desc(signingKeys.signsFrom));
    return stored.length > 0
      ? stored
      : db
          .insert(signingKeys)
          .values(await newSigningKey())
          .returning();
  });
  return rows.map(({ kid, privateJwk }) => ({
    ...JSON.parse(unseal('signing-key', privateJwk).toString()),
    kid,
    alg: 'RS256',
    use: 'sig',
  }));
}
