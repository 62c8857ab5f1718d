import { openEnvelope, parseEnvelope, unwrapByPassword } from '@/lib/vault-formats/envelope';
import { isVaultError, VaultError } from '@/lib/vault-formats/errors';
import { looksLikeRecoveryKey, parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { isBareKeyring, openStored } from '@/lib/vault-formats/stored';
import type { Vault } from '@/lib/vault-formats/vault';
import { type KeyWrap, type Opener, unwrapVaultKey } from '@/lib/vault-formats/wraps';
import type { SetAside } from './archives';
import { type Password, typedPassword } from './password';

/** An envelope, current or archived, with the wraps that also open it. */
export interface Locked {
  data: string;
  wraps: KeyWrap[];
  /** Where `data` is empty: the vault that was there before. */
  setAside?: SetAside;
}

export async function openByPassword(data: string, password: Password): Promise<Vault> {
  const envelope = parseEnvelope(data);
  return openEnvelope(envelope, await unwrapByPassword(envelope, await password.keys(envelope.params)));
}

export async function openByOpener({ data, wraps }: Locked, opener: Opener): Promise<Vault> {
  return openStored(data, await unwrapVaultKey(wraps, opener));
}

/** Takes the password or the recovery key, whichever was typed. */
export async function openByTyping(locked: Locked, typed: string): Promise<Vault> {
  if (isBareKeyring(locked.data)) return openByOpener(locked, await parseRecoveryKey(typed));
  const recoveryKey = await parseRecoveryKey(typed).catch(() => undefined);
  if (recoveryKey && locked.wraps.some(({ credential_id }) => credential_id === null)) {
    return openByOpener(locked, recoveryKey);
  }
  return openByPassword(locked.data, typedPassword(typed)).catch((error: unknown) => {
    const mistyped = !recoveryKey && looksLikeRecoveryKey(typed) && isVaultError(error, 'wrong_secret');
    throw mistyped ? new VaultError('mistyped_recovery_key') : error;
  });
}
