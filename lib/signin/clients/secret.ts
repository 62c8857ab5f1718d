import { createHmac, randomBytes } from 'node:crypto';
import { digest, sameSecret, seal, unseal } from '@/lib/platform/secrets';
import type { Client } from './schema';

export type StoredSecret = Pick<Client, 'secretHash' | 'secretKey'>;

const PURPOSE = 'client-secret';

export const NO_SECRET: StoredSecret = { secretHash: null, secretKey: null };

const hashOf = (secret: string, secretKey: string | null): Buffer =>
  secretKey ? createHmac('sha256', unseal(PURPOSE, secretKey)).update(secret).digest() : digest(secret);

/** A secret that someone chose may be guessable, so a copy of the database must not be enough to test a guess. */
export function storeSecret(secret: string, { chosen }: { chosen: boolean }): StoredSecret {
  const secretKey = chosen ? seal(PURPOSE, randomBytes(32)) : null;
  return { secretHash: hashOf(secret, secretKey), secretKey };
}

/** No secret has a space. One appears where a client put a `+` into Basic without form-encoding it, as many do. */
export const matchesSecret = ({ secretHash, secretKey }: StoredSecret, presented: string): boolean =>
  secretHash !== null && sameSecret(secretHash, hashOf(presented.replaceAll(' ', '+'), secretKey));
