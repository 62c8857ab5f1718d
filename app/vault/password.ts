import { sealEnvelope } from '@/lib/vault/envelope';
import type { HashParameters, PasswordHash } from '@/lib/vault/parameters';
import { derivePasswordKeys, newParameters, type PasswordKeys } from '@/lib/vault/password';
import { sealKeyring, type Vault } from '@/lib/vault/vault';
import { stretchInWorker } from '@/lib/vault/worker';

/** A typed password. It is stretched once for each set of parameters, however often it is asked. */
export type Password = (params: HashParameters) => Promise<PasswordKeys>;

export function typedPassword(text: string): Password {
  const derived = new Map<string, Promise<PasswordKeys>>();
  return (params) => {
    const name = [params.scheme, params.memory, params.iterations, params.parallelism, params.salt_base64].join();
    const keys = derived.get(name) ?? derivePasswordKeys(text, params, stretchInWorker);
    derived.set(name, keys);
    return keys;
  };
}

export interface Sealed {
  prehashed_password: PasswordHash;
  backup_data: string;
  keyring: { data: string; proof: string };
}

/** What the server is sent whenever a password is set: its hash, and the vault that it opens. */
export async function sealUnder(password: Password, vault: Vault, params = newParameters()): Promise<Sealed> {
  const keys = await password(params);
  return {
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(vault, keys),
    keyring: await sealKeyring(vault),
  };
}
