import { eq } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { digest, sameSecret } from '@/lib/platform/secrets';
import { type Account, accounts } from './schema';
import type { KeyringInput } from './wire';

/** An identity that has an account. */
export interface Holder {
  id: string;
  accountId: string;
}

/** With `lock`, nobody else changes the account until the open transaction ends. */
export async function getAccount(id: string, { lock = false } = {}): Promise<Account> {
  const query = db.select().from(accounts).where(eq(accounts.id, id));
  const [account] = await (lock ? query.for('no key update') : query);
  if (!account) throw new ApiError('not_found', 'path', 'There is no such account.', { id: 'not_found' });
  return account;
}

export function keyringColumns(keyring: KeyringInput | undefined) {
  return {
    keyring: keyring?.data ?? null,
    keyringProof: keyring ? digest(keyring.proof) : null,
    keyringOutdated: false,
  };
}

export function versionConflict({ envelopeVersion }: Account): ApiError {
  return new ApiError('conflict', 'body', 'The backup has changed since it was read.', {
    version: 'conflict',
    expected_version: String(envelopeVersion + 1),
  });
}

export const hasProof = ({ keyringProof }: Account, keyring: KeyringInput | undefined): boolean =>
  keyring !== undefined && keyringProof !== null && sameSecret(digest(keyring.proof), keyringProof);
