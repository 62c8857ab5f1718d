import { argon2 } from '@/lib/vault-formats/argon2';
import { sealEnvelope } from '@/lib/vault-formats/envelope';
import type { PasswordHash } from '@/lib/vault-formats/parameters';
import { derivePasswordKeys, newParameters } from '@/lib/vault-formats/password';
import { newVault, sealKeyring } from '@/lib/vault-formats/vault';

export const PASSWORD = 'otter lamp gravel tuesday';

export interface NewAccount {
  prehashed_password: PasswordHash;
  backup_data: string;
  keyring: object;
}

/** What the hosted page sends at sign-up. Stretching is the browser's work, so it is done once, for everyone. */
export async function newAccount(): Promise<NewAccount> {
  const keys = await derivePasswordKeys(PASSWORD, newParameters(), argon2);
  const vault = newVault();
  return {
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(vault, keys),
    keyring: await sealKeyring(vault),
  };
}
