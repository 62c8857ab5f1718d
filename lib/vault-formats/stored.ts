// What the server holds as an account's vault: an envelope or, for an account without a password, the keyring alone.
import type { Bytes } from './bytes';
import { isDocument } from './documents';
import { openEnvelope, parseEnvelope, resealEnvelope } from './envelope';
import { openKeyring, sealKeyring, type Vault } from './vault';

export const isBareKeyring = (data: string): boolean => isDocument('keyward-keyring', data);

/** Throws `unknown_format` unless it is one of ours. */
export function checkStored(data: string): void {
  if (!isBareKeyring(data)) parseEnvelope(data);
}

export async function openStored(data: string, key: Bytes): Promise<Vault> {
  return isBareKeyring(data) ? openKeyring(data, key) : openEnvelope(parseEnvelope(data), key);
}

/** The same kind of document around changed master keys, and the keyring that is written with it. */
export async function resealStored(
  data: string,
  vault: Vault,
): Promise<{ data: string; keyring: { data: string; proof: string } }> {
  const keyring = await sealKeyring(vault);
  return { data: isBareKeyring(data) ? keyring.data : await resealEnvelope(parseEnvelope(data), vault), keyring };
}
