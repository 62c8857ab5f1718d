import { createPrivateKey, generateKeyPair, type JsonWebKey } from 'node:crypto';
import { promisify } from 'node:util';
import { CompactSign } from 'jose';
import { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { seal, unseal } from '@/lib/platform/secrets';
import { requireVerified } from './lookup';
import { toInteger } from './protocol/srp';
import { certificateKeys, type SyncAccount, syncTokens } from './schema';
import type { certificateRequest } from './wire';

/** The first node to need the key makes it. None holds on to it, so that a revocation takes effect at once. */
async function signingKey(): Promise<JsonWebKey> {
  const [stored] = await db.select().from(certificateKeys);
  if (stored) return JSON.parse(unseal('certificate-key', stored.privateJwk).toString());
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const privateJwk = seal('certificate-key', JSON.stringify(privateKey.export({ format: 'jwk' })));
  await db.insert(certificateKeys).values({ id: 1, privateJwk }).onConflictDoNothing();
  return signingKey();
}

/** Whoever unsealed the key has unsealed the tokens too, and could have new certificates signed with those. */
export async function revokeCertificateKey(): Promise<void> {
  await db.delete(certificateKeys);
  await db.delete(syncTokens);
}

export const supportDocument = z.object({
  'public-key': z.object({ algorithm: z.literal('RS'), n: z.string(), e: z.string() }),
  authentication: z.string(),
  provisioning: z.string(),
});

const decimal = (base64url = ''): string => toInteger(Buffer.from(base64url, 'base64url')).toString();

export async function describeIssuer(): Promise<z.infer<typeof supportDocument>> {
  const { n, e } = await signingKey();
  return {
    'public-key': { algorithm: 'RS', n: decimal(n), e: decimal(e) },
    // Verifiers refuse a document without these two, although only a browser's own BrowserID dialog would follow them.
    authentication: '/sign_in.html',
    provisioning: '/provision.html',
  };
}

/** Its times are in milliseconds, unlike a JWT's. */
export async function signCertificate(
  account: SyncAccount,
  { publicKey, duration }: z.infer<typeof certificateRequest>,
): Promise<string> {
  requireVerified(account);
  const key = createPrivateKey({ key: await signingKey(), format: 'jwk' });
  const iss = new URL(settings().url).host;
  const iat = Date.now();
  const claims = {
    'public-key': publicKey,
    principal: { email: `${account.uid}@${iss}` },
    iat,
    exp: iat + duration,
    iss,
  };
  return new CompactSign(Buffer.from(JSON.stringify(claims))).setProtectedHeader({ alg: 'RS256' }).sign(key);
}
