import type { Bytes } from './bytes';
import { readDocument, writeDocument } from './documents';
import { VaultError } from './errors';
import { type HashParameters, SCHEME } from './parameters';
import type { PasswordKeys } from './password';
import { openBox, sealBox } from './primitives';
import { openMasterKeys, sealMasterKeys, type Vault } from './vault';

/** The vault as the server stores it, in `backup_data`. */
export interface Envelope {
  params: HashParameters;
  password_wrap: string;
  master_keys: string;
}

export function parseEnvelope(data: string): Envelope {
  const document = readDocument('keyward-vault', data, 'password_wrap', 'master_keys');
  const params = document.params as HashParameters | undefined;
  if (params?.scheme !== SCHEME) throw new VaultError('unknown_format');
  return { ...document, params };
}

export async function sealEnvelope(vault: Vault, { hash, wrapKey }: PasswordKeys): Promise<string> {
  if (!wrapKey) throw new VaultError('unsupported_costs');
  return writeDocument('keyward-vault', {
    params: hash.params,
    password_wrap: await sealBox(wrapKey, 'password-wrap', vault.key),
    master_keys: await sealMasterKeys(vault),
  });
}

/** The same envelope around changed master keys. It takes no password. */
export async function resealEnvelope(envelope: Envelope, vault: Vault): Promise<string> {
  return writeDocument('keyward-vault', { ...envelope, master_keys: await sealMasterKeys(vault) });
}

export const openEnvelope = (envelope: Envelope, key: Bytes): Promise<Vault> =>
  openMasterKeys(key, envelope.master_keys);

/** The vault key, given the keys that `envelope.params` made of the password. */
export async function unwrapByPassword(envelope: Envelope, { wrapKey }: PasswordKeys): Promise<Bytes> {
  const key = wrapKey && (await openBox(wrapKey, 'password-wrap', envelope.password_wrap));
  if (!key) throw new VaultError('wrong_secret');
  return key;
}
