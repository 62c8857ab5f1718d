// New keys that no password protects. The server gets them only once their recovery key is confirmed.

import { type Bytes, concat, toBase64Url, utf8, uuidBytes } from '@/lib/vault-formats/bytes';
import { formatRecoveryKey, newRecoveryKey, parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { newVault, openKeyring, sealKeyring, type Vault } from '@/lib/vault-formats/vault';
import { firstPasskeyChallenge, unwrapVaultKey, wrapVaultKey } from '@/lib/vault-formats/wraps';
import type { BareVault } from '@/lib/vault-storage/passwordless';
import { createPasskey, forgetPasskey, secretToWrap } from './passkeys';
import { draftOnce, findDraft, noteWrap } from './recovery-draft';
import type { Shown } from './shown';

export interface Draft {
  vault: Vault;
  recoveryKey: string;
  /** This browser may have shown another recovery key before. */
  displaced: boolean;
  /** What the server is sent. */
  body: BareVault;
}

/** The recovery key opens the body, so a draft need not keep the open vault too. */
type Kept = Pick<Draft, 'recoveryKey' | 'body'>;

export async function bareBody(vault: Vault, recoveryKey: string): Promise<BareVault> {
  const { data } = await wrapVaultKey(vault.key, await parseRecoveryKey(recoveryKey));
  return { keyring: await sealKeyring(vault), recovery_wrap: data };
}

async function newKeys(vault = newVault()): Promise<Kept> {
  const recoveryKey = await formatRecoveryKey(newRecoveryKey().secret);
  return { recoveryKey, body: await bareBody(vault, recoveryKey) };
}

async function asDraft({ value: { recoveryKey, body }, displaced }: Shown<Kept>): Promise<Draft> {
  const key = await unwrapVaultKey(
    [{ credential_id: null, data: body.recovery_wrap }],
    await parseRecoveryKey(recoveryKey),
  );
  return { recoveryKey, body, displaced, vault: await openKeyring(body.keyring.data, key) };
}

async function draftFirstKeys(identityId: string, key: Bytes, make: () => Promise<Kept>): Promise<Draft> {
  const shown = await draftOnce(`first-keys ${identityId}`, key, make);
  noteWrap(`first-keys ${identityId}`, shown.value.body.recovery_wrap);
  return asDraft(shown);
}

/** A draft with a passkey and one without never stand in for each other. */
const forPasskey = (key: Bytes): Bytes => concat(key, utf8(' passkey'));

/** The keys that this browser is showing for an identity, or else new ones. `key` seals them meanwhile. */
export const draftVault = (identityId: string, key: Bytes): Promise<Draft> => draftFirstKeys(identityId, key, newKeys);

export const findPasskeyDraft = (identityId: string, key: Bytes): Promise<Draft | undefined> =>
  findDraft<Kept>(`first-keys ${identityId}`, forPasskey(key)).then((found) => found && asDraft(found));

/** ES256, Ed25519 and RS256. */
const ALGORITHMS = [-7, -8, -257];

async function newKeysWithPasskey(identityId: string, email: string, name: string): Promise<Kept> {
  const vault = newVault();
  const draft = await newKeys(vault);
  const { credential } = await createPasskey({
    challenge: await firstPasskeyChallenge(draft.body.keyring.data),
    rp: { id: location.hostname, name: location.hostname },
    user: { id: toBase64Url(uuidBytes(identityId)), name: email, displayName: email },
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
  });
  try {
    // Some passkeys say nothing of PRF as they are made, and evaluate it all the same.
    const { data: wrap } = await wrapVaultKey(vault.key, await secretToWrap([credential.id]));
    return { ...draft, body: { ...draft.body, passkey: { name, credential, wrap } } };
  } catch (error) {
    forgetPasskey(credential.id);
    throw error;
  }
}

/** As `draftVault`. Throws `no_prf` where the passkey could sign in but not unlock. */
export const draftWithPasskey = (identityId: string, email: string, name: string, key: Bytes): Promise<Draft> =>
  draftFirstKeys(identityId, forPasskey(key), () => newKeysWithPasskey(identityId, email, name));
