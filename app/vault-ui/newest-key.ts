// A server could serve the vault from before a theft, so that apps encrypt under keys that the thief has.
import { keyIdOf } from '@/lib/vault-formats/app-key';
import type { Vault } from '@/lib/vault-formats/vault';
import { readLocal, writeLocal } from './storage';

/** This browser has seen a key for the account that the vault lacks, and the vault has none that is newer. */
export async function hasOnlyOlderKeys(accountId: string, { masterKeys }: Vault): Promise<boolean> {
  const newest = readLocal('newest-key', accountId);
  if (!newest || masterKeys[0].created > Number.parseInt(newest, 10)) return false;
  return !(await Promise.all(masterKeys.map(keyIdOf))).includes(newest);
}

/** An older key counts only once the person has `accepted` it. */
export async function noteNewestKey(accountId: string, vault: Vault, { accepted = false } = {}): Promise<void> {
  if (accepted || !(await hasOnlyOlderKeys(accountId, vault)))
    writeLocal('newest-key', accountId, await keyIdOf(vault.masterKeys[0]));
}
