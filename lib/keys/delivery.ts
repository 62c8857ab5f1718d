import { createPublicKey } from 'node:crypto';
import { eq, inArray } from 'drizzle-orm';
import { z } from 'zod';
import { clients } from '@/lib/clients/schema';
import { db } from '@/lib/db';
import { type Owner, peerIds } from '@/lib/identities/person';
import { deliveredKeys } from './schema';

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

export async function recordDelivery(identityId: string, clientId: string): Promise<void> {
  await db.insert(deliveredKeys).values({ identityId, clientId }).onConflictDoNothing();
}

/** The names of the apps that were given a key of this identity or, with an `accountId`, of any on that account. */
export async function appsHoldingKeys(owner: Owner): Promise<string[]> {
  const rows = await db
    .selectDistinct({ name: clients.name })
    .from(deliveredKeys)
    .innerJoin(clients, eq(clients.id, deliveredKeys.clientId))
    .where(inArray(deliveredKeys.identityId, peerIds(owner)))
    .orderBy(clients.name);
  return rows.map(({ name }) => name);
}
