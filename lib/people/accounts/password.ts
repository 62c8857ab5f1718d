import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { audit } from '@/lib/people/audit';
import type { Owner } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { notify } from '@/lib/people/notifications/announce';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import type { PasswordHash } from '@/lib/vault-formats/parameters';
import { keyringColumns } from './index';
import { type Account, accounts, type VaultColumns } from './schema';
import { makeVerifier, matchesVerifier } from './verifier';
import type { KeyringInput, newAccount } from './wire';

const hashBytes = ({ hash_base64 }: Pick<PasswordHash, 'hash_base64'>): Buffer => Buffer.from(hash_base64, 'base64');

export function isPassword(
  account: Pick<Account, 'passwordVerifier'>,
  hash: Pick<PasswordHash, 'hash_base64'>,
): boolean {
  return account.passwordVerifier !== null && matchesVerifier(account.passwordVerifier, hashBytes(hash));
}

export function passwordColumns(hash: PasswordHash) {
  return { hashParams: hash.params, passwordVerifier: makeVerifier(hashBytes(hash)) };
}

export const underPassword = (input: z.infer<typeof newAccount>): VaultColumns => ({
  ...passwordColumns(input.prehashed_password),
  envelope: input.backup_data,
  ...keyringColumns(input.keyring),
});

export const withoutPassword = (keyring: KeyringInput): VaultColumns => ({
  hashParams: null,
  passwordVerifier: null,
  envelope: keyring.data,
  ...keyringColumns(keyring),
});

export async function createAccount(owner: Locked<Owner>, vault: VaultColumns): Promise<Locked<Account>> {
  if (owner.accountId)
    throw new ApiError('conflict', 'body', 'This identity already has an account.', { account_id: 'conflict' });
  const account = only(await db.insert(accounts).values(vault).returning());
  await db.update(identities).set({ accountId: account.id }).where(eq(identities.id, owner.id));
  const kind = vault.passwordVerifier ? 'user.create_account' : 'keys.created';
  await audit(kind, { identityId: owner.id });
  await notify(owner.id, kind);
  return under(owner, account);
}
