import { eq, sql } from 'drizzle-orm';
import { type Locked, under } from '@/lib/people/locked';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { digest, sameSecret } from '@/lib/platform/secrets';
import type { HashParameters } from '@/lib/vault-formats/parameters';
import { type Account, accounts } from './schema';
import type { KeyringInput } from './wire';

/** An identity that has an account. */
export interface Holder {
  id: string;
  accountId: string;
}

const byId = db
  .select()
  .from(accounts)
  .where(eq(accounts.id, sql.placeholder('id')))
  .prepare('account_by_id');

export async function getAccount(id: string): Promise<Account> {
  const [account] = await byId.execute({ id });
  if (!account) throw new ApiError('not_found', 'path', 'There is no such account.', { id: 'not_found' });
  return account;
}

export const lockedAccount = async (holder: Locked<Holder>): Promise<Locked<Account>> =>
  under(holder, await getAccount(holder.accountId));

export const isHolder = <Of extends { accountId: string | null }>(owner: Of): owner is Of & Holder =>
  owner.accountId !== null;

export function keyringColumns(keyring: KeyringInput | undefined) {
  return {
    keyring: keyring?.data ?? null,
    keyringProof: keyring ? digest(keyring.proof) : null,
    keyringOutdated: false,
  };
}

export function versionConflict({ envelopeVersion }: Pick<Account, 'envelopeVersion'>): ApiError {
  return new ApiError('conflict', 'body', 'The backup has changed since it was read.', {
    version: 'conflict',
    expected_version: String(envelopeVersion + 1),
  });
}

export const hasProof = ({ keyringProof }: Account, keyring: { proof: string } | undefined): boolean =>
  keyring !== undefined && keyringProof !== null && sameSecret(digest(keyring.proof), keyringProof);

export function checkProof(account: Account, keyring: { proof: string } | undefined): void {
  if (hasProof(account, keyring)) return;
  throw new ApiError('forbidden', 'body', 'The proof does not come from this vault.', { proof: 'invalid' });
}

export function hashParamsOf({ hashParams }: Pick<Account, 'hashParams'>): HashParameters {
  if (hashParams) return hashParams;
  throw new ApiError('conflict', 'path', 'This account has no password.', { prehashed_password: 'required' });
}
