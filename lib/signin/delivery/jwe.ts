import { createPublicKey } from 'node:crypto';
import { z } from 'zod';

const coordinate = z.string().regex(/^[\w-]{43}$/);
const publicJwk = z.object({
  kty: z.literal('EC'),
  crv: z.literal('P-256'),
  x: coordinate,
  y: coordinate,
  d: z.never().optional(),
});
export type KeysJwk = Omit<z.infer<typeof publicJwk>, 'd'>;

/** Decodes `keys_jwk`. Undefined unless it is a public key on P-256. */
export function parseKeysJwk(encoded: string | undefined): KeysJwk | undefined {
  try {
    const { kty, crv, x, y } = publicJwk.parse(JSON.parse(Buffer.from(encoded ?? '', 'base64url').toString()));
    // OpenSSL refuses a point that is not on the curve.
    createPublicKey({ format: 'jwk', key: { kty, crv, x, y } });
    return { kty, crv, x, y };
  } catch {
    return undefined;
  }
}

export const compactJwe = z
  .string()
  .max(32 * 1024)
  .regex(/^[\w-]+\.\.[\w-]+\.[\w-]+\.[\w-]+$/, 'must be a compact JWE');
