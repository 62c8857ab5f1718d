import { sealEnvelope } from '@/lib/vault-formats/envelope';
import { VaultError } from '@/lib/vault-formats/errors';
import { type HashParameters, isWeaklyProtected, type PasswordHash } from '@/lib/vault-formats/parameters';
import { derivePasswordKeys, newParameters, type PasswordKeys } from '@/lib/vault-formats/password';
import { sealKeyring, type Vault } from '@/lib/vault-formats/vault';
import { stretchInWorker } from '@/lib/vault-formats/worker';

/** A typed password. It is stretched once for each set of parameters, however often it is asked. */
export interface Password {
  /** For use in this page. */
  keys(params: HashParameters): Promise<PasswordKeys>;
  /** For the server. A weakly protected one is made only with the person's consent. */
  hash(params: HashParameters): Promise<PasswordHash>;
}

export function typedPassword(text: string, acceptsWeak?: (params: HashParameters) => Promise<boolean>): Password {
  const derived = new Map<string, Promise<PasswordKeys>>();
  const keys = async (params: HashParameters): Promise<PasswordKeys> => {
    if (!isSecureContext) throw new VaultError('insecure_page');
    const name = [params.scheme, params.memory, params.iterations, params.parallelism, params.salt_base64].join();
    const result = derived.get(name) ?? derivePasswordKeys(text, params, stretchInWorker);
    derived.set(name, result);
    return result;
  };
  return {
    keys,
    async hash(params) {
      if (isWeaklyProtected(params) && !(await acceptsWeak?.(params))) throw new VaultError('weak_costs');
      return (await keys(params)).hash;
    },
  };
}

export interface Sealed {
  prehashed_password: PasswordHash;
  backup_data: string;
  keyring: { data: string; proof: string };
}

/** What the server is sent whenever a password is set: its hash, and the vault that it opens. */
export async function sealUnder(password: Password, vault: Vault, params = newParameters()): Promise<Sealed> {
  const keys = await password.keys(params);
  return {
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(vault, keys),
    keyring: await sealKeyring(vault),
  };
}
