import { z } from 'zod';
import { emailAddress } from '@/lib/people/identities/email';
import { base64Bytes, uuid } from '@/lib/platform/http/fields';

/** More than a `keys_jwe` has room for. */
const MOST_PREVIOUS_KEYS = 300;

const kid = z.string().regex(/^[\w-]{1,64}$/, 'must be the kid of an app key');

const publicKey = <Curve extends string>(curve: Curve) =>
  z.strictObject({
    kty: z.literal('OKP'),
    crv: z.literal(curve),
    x: z.string().regex(/^[\w-]{43}$/, 'must be the base64url of 32 bytes'),
  });

export const sharingKeys = z.object({
  kid,
  encryption_key: publicKey('X25519'),
  signing_key: publicKey('Ed25519'),
  previous: z.array(z.object({ kid, signing_key: publicKey('Ed25519') })).max(MOST_PREVIOUS_KEYS),
});

/** Sent with a key's delivery. `proof` is the keyring's. */
export const publication = z.object({ keys: sharingKeys, proof: base64Bytes(32, 32) });

/** Where an account has an entry. */
export const directoryPlace = z.object({ identity_id: uuid, key_group: z.string().regex(/^[^\0]{1,200}$/) });
export type DirectoryPlace = z.infer<typeof directoryPlace>;

export const directoryEntry = directoryPlace.extend({ keys: sharingKeys });
export type DirectoryEntry = z.infer<typeof directoryEntry>;

export const directoryQuery = z
  .object({ email: emailAddress.optional(), sub: uuid.optional() })
  .refine(({ email, sub }) => (email === undefined) !== (sub === undefined), 'must have either email or sub');

export const directoryView = z.object({
  sub: z.uuid(),
  email: z.string().optional().describe('Only if it was the query.'),
  ...sharingKeys.shape,
});

const names = (most: number) => z.array(z.string().max(320)).max(most).default([]);

export const batchQuery = z.object({ emails: names(100), subs: names(1000) });

const outcomes = z.array(z.union([directoryView, z.enum(['not_found', 'rate_limited'])]));

export const batchView = z.object({
  emails: outcomes.describe('One for each of the query, in its order.'),
  subs: outcomes.describe('One for each of the query, in its order.'),
  retry_after: z.int().optional().describe('In seconds, if any is `rate_limited`.'),
});
