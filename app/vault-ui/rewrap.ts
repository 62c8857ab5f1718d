import { asSession, detailsOf, isUnanswered, request } from '@/app/ui/api';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { VaultError } from '@/lib/vault-formats/errors';
import type { HashParameters } from '@/lib/vault-formats/parameters';
import { newParameters } from '@/lib/vault-formats/password';
import { newVault, type Vault } from '@/lib/vault-formats/vault';
import { closeArchive, type SetAside } from './archives';
import { type Password, sealUnder } from './password';
import { onLatestEnvelope, openAgain } from './store';
import { openByPassword } from './unlock';

export const fetchParameters = (accountId: string): Promise<HashParameters> =>
  request('GET', `/accounts/${accountId}/pwd-params`);

/**
 * Gives a vault to an account whose envelope is empty. The password stays hashed as the client that set it expects. It
 * goes through a password change, so that the server refuses a mistyped one.
 */
export function fillEmptyEnvelope(accountId: string, password: Password, vault = newVault()): Promise<Vault> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    if (data !== '') return openByPassword(data, password);
    const hash = await password.hash(await fetchParameters(accountId));
    const { backup_data, keyring } = await sealUnder(password, vault);
    await asSession('PUT', `/accounts/${accountId}/password`, {
      old_prehashed_password: hash,
      new_prehashed_password: hash,
      backup_data,
      backup_version: version + 1,
      keyring,
    }).catch((error: unknown) => {
      throw detailsOf(error).old_password ? new VaultError('wrong_secret') : error;
    });
    return vault;
  });
}

/** Puts back the vault that a reset of the account set aside, so that every app gets the key that it had. */
export async function restoreSetAside(accountId: string, password: Password, { id, data }: SetAside): Promise<Vault> {
  const older = await openByPassword(data, password);
  const vault = await fillEmptyEnvelope(accountId, password, older);
  // The archive stays open if another device filled the envelope first, with a vault of its own.
  if (vault === older) await closeArchive(id, 'recovery');
  return vault;
}

/**
 * Sets a new password and rewraps the vault in one write; `key` opens a vault that the old password does not. With
 * `keepEnvelope`, for an envelope that is not ours, it goes back byte for byte and the password is hashed as before.
 */
export async function changePassword(
  accountId: string,
  old: Password,
  next: Password,
  { key, costsOnly, keepEnvelope }: { key?: Bytes; costsOnly?: boolean; keepEnvelope?: boolean } = {},
): Promise<void> {
  const before = await fetchParameters(accountId);
  const params = newParameters();
  const login = { ...params, scheme: before.scheme };
  const rewrap = async (data: string) => {
    if (keepEnvelope || data === '') return { backup_data: data };
    const vault = await (key ? openAgain(data, key) : openByPassword(data, old));
    const { backup_data, keyring } = await sealUnder(next, vault, params);
    return { backup_data, keyring };
  };
  try {
    await onLatestEnvelope(accountId, async ({ data, version }) =>
      asSession('PUT', `/accounts/${accountId}/password`, {
        ...(await rewrap(data)),
        old_prehashed_password: await old.hash(before),
        new_prehashed_password: await next.hash(login),
        backup_version: version + 1,
        costs_only: costsOnly,
      }),
    );
  } catch (error) {
    // After a lost answer, the stored salt shows whether the change was made.
    if (!isUnanswered(error) || (await fetchParameters(accountId)).salt_base64 !== login.salt_base64) throw error;
  }
}
