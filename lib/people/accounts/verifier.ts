import { createHmac, randomBytes } from 'node:crypto';
import { sameSecret, seal, unseal } from '@/lib/platform/secrets';

const SALT_BYTES = 16;

const mac = (salt: Buffer, secret: Buffer): Buffer => createHmac('sha256', salt).update(secret).digest();

/** A salted HMAC, sealed. The secret was stretched by its client, so one fast hash is enough here. */
export function makeVerifier(secret: Buffer): string {
  const salt = randomBytes(SALT_BYTES);
  return seal('verifier', Buffer.concat([salt, mac(salt, secret)]));
}

export function matchesVerifier(verifier: string, secret: Buffer): boolean {
  const stored = unseal('verifier', verifier);
  return sameSecret(stored.subarray(SALT_BYTES), mac(stored.subarray(0, SALT_BYTES), secret));
}
