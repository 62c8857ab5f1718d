import { asSession, detailsOf, Refusal, request } from '@/app/ui/api';
import type { Bytes } from '@/lib/vault/bytes';
import { openEnvelope, parseEnvelope } from '@/lib/vault/envelope';
import { VaultError } from '@/lib/vault/errors';
import type { HashParameters } from '@/lib/vault/parameters';
import { newParameters } from '@/lib/vault/password';
import { newVault, type Vault } from '@/lib/vault/vault';
import { type Password, sealUnder } from './password';
import { onLatestBackup } from './store';
import { openByPassword } from './unlock';

const fetchParameters = (accountId: string): Promise<HashParameters> =>
  request('GET', `/accounts/${accountId}/pwd-params`);

/**
 * Gives an account that another client made, with an empty backup, its first vault. The password stays hashed as that
 * client expects. It goes through a password change, so that the server refuses a mistyped one.
 */
export function createFirstVault(accountId: string, password: Password): Promise<Vault> {
  return onLatestBackup(accountId, async ({ data, version }) => {
    if (data !== '') return openByPassword(data, password);
    const vault = newVault();
    const { hash } = await password(await fetchParameters(accountId));
    const { backup_data, keyring } = await sealUnder(password, vault);
    await asSession('PUT', `/accounts/${accountId}/password`, {
      old_prehashed_password: hash,
      new_prehashed_password: hash,
      backup_data,
      backup_version: version + 1,
      keyring,
      costs_only: true,
    }).catch((error: unknown) => {
      throw detailsOf(error).old_password ? new VaultError('wrong_secret') : error;
    });
    return vault;
  });
}

/**
 * Sets a new password and rewraps the vault in one write; `key` opens a vault that the old password does not. With
 * `keepBackup`, for a backup that is not ours, it goes back byte for byte and the password is hashed as before.
 */
export async function changePassword(
  accountId: string,
  old: Password,
  next: Password,
  { key, costsOnly, keepBackup }: { key?: Bytes; costsOnly?: boolean; keepBackup?: boolean } = {},
): Promise<void> {
  const before = await fetchParameters(accountId);
  const params = newParameters();
  const login = { ...params, scheme: before.scheme };
  const rewrap = async (data: string) => {
    if (keepBackup || data === '') return { backup_data: data };
    const vault = await (key ? openEnvelope(parseEnvelope(data), key) : openByPassword(data, old));
    const { backup_data, keyring } = await sealUnder(next, vault, params);
    return { backup_data, keyring };
  };
  try {
    await onLatestBackup(accountId, async ({ data, version }) =>
      asSession('PUT', `/accounts/${accountId}/password`, {
        ...(await rewrap(data)),
        old_prehashed_password: (await old(before)).hash,
        new_prehashed_password: (await next(login)).hash,
        backup_version: version + 1,
        costs_only: costsOnly,
      }),
    );
  } catch (error) {
    // The answer may have been lost on its way back. The salt tells.
    const unanswered = error instanceof Refusal && (error.status === 0 || error.status > 500);
    if (!unanswered || (await fetchParameters(accountId)).salt_base64 !== login.salt_base64) throw error;
  }
}
