import { createHmac, createSecretKey } from 'node:crypto';
import { sameSecret, sign } from '@/lib/platform/secrets';

interface CookieSigner {
  sign(data: string): string;
  verify(data: string, signature: string): boolean;
  index(data: string, signature: string): number;
}

/** Gives the signatures of the engine's default, Keygrip, which spends three HMACs on checking each. */
export function cookieSigner(): CookieSigner {
  const key = createSecretKey(Buffer.from(sign('engine-cookies')));
  const signer: CookieSigner = {
    sign: (data) => createHmac('sha1', key).update(data).digest('base64url'),
    verify: (data, signature) => sameSecret(signer.sign(data), signature),
    index: (data, signature) => (signer.verify(data, signature) ? 0 : -1),
  };
  return signer;
}
