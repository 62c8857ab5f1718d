// New keys that no password protects. They exist only in the page until their recovery key is confirmed.
import type { BareVault } from '@/lib/keys/passwordless';
import { toBase64Url, uuidBytes } from '@/lib/vault/bytes';
import { VaultError } from '@/lib/vault/errors';
import { formatRecoveryKey, newRecoveryKey } from '@/lib/vault/recovery-key';
import { newVault, sealKeyring, type Vault } from '@/lib/vault/vault';
import { firstPasskeyChallenge, wrapVaultKey } from '@/lib/vault/wraps';
import { createPasskey, evaluatePrf, forgetPasskey } from './passkeys';

export interface Draft {
  vault: Vault;
  recoveryKey: string;
  /** What the server is sent. */
  body: BareVault;
}

export async function draftVault(vault: Vault = newVault()): Promise<Draft> {
  const opener = newRecoveryKey();
  const body = { keyring: await sealKeyring(vault), recovery_wrap: (await wrapVaultKey(vault.key, opener)).data };
  return { vault, recoveryKey: await formatRecoveryKey(opener.secret), body };
}

/** ES256, Ed25519 and RS256. */
const ALGORITHMS = [-7, -8, -257];

/** Throws `no_prf` where the passkey could sign in but not unlock. */
export async function draftWithPasskey(identityId: string, email: string, name: string): Promise<Draft> {
  const draft = await draftVault();
  const { credential, hasPrf } = await createPasskey({
    challenge: await firstPasskeyChallenge(draft.body.keyring.data),
    rp: { id: location.hostname, name: location.hostname },
    user: { id: toBase64Url(uuidBytes(identityId)), name: email, displayName: email },
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
  });
  try {
    if (!hasPrf) throw new VaultError('no_prf');
    const { data: wrap } = await wrapVaultKey(draft.vault.key, await evaluatePrf([credential.id], 'wrap'));
    return { ...draft, body: { ...draft.body, passkey: { name, credential, wrap } } };
  } catch (error) {
    forgetPasskey(credential.id);
    throw error;
  }
}
