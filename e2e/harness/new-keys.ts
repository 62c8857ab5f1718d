import { randomBytes } from 'node:crypto';
import { sealEnvelope } from '../../lib/vault-formats/envelope';
import { formatRecoveryKey, newRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { newVault, proofOf, sealKeyring, withNewKeys } from '../../lib/vault-formats/vault';
import { firstPasskeyChallenge, wrapVaultKey } from '../../lib/vault-formats/wraps';
import { authorizationPath, FIRST_PARTY, identified, newEmail, ok, sessionOf } from './login';
import { SoftKey } from './soft-key';
import { LOW_COSTS, passwordKeys } from './vault-client';

/** A vault without a password, and its `body` for the routes. */
export async function bareVault(vault = newVault()) {
  const opener = newRecoveryKey();
  const body = { keyring: await sealKeyring(vault), recovery_wrap: (await wrapVaultKey(vault.key, opener)).data };
  return { vault, opener, recoveryKey: await formatRecoveryKey(opener.secret), body };
}

/** The same, with a first passkey. */
export async function passkeyVault(keyward, traits = { verified: true }) {
  const made = await bareVault();
  const key = Object.assign(new SoftKey(keyward.url), { synced: true });
  const credential = key.create({ challenge: await firstPasskeyChallenge(made.body.keyring.data) }, traits);
  const { data: wrap } = await wrapVaultKey(made.vault.key, { credentialId: key.id, secret: randomBytes(32) });
  return { ...made, key, body: { ...made.body, passkey: { name: 'Phone', credential, wrap } } };
}

export async function signUpWithPasskey(keyward, email = newEmail()) {
  const login = await identified(keyward, email, authorizationPath(FIRST_PARTY, { acr_values: '2' }));
  await login.passCode();
  const { body, ...made } = await passkeyVault(keyward);
  ok(await login.step('vault_creation', body));
  return sessionOf(login, { email, ...made });
}

/** What `PUT /accounts/:id/keys` takes from a user with a `vault`, keeping every way in. `typed` is the new password. */
export async function keyReplacement(
  { api, accountId, vault: before, password: old },
  typed = 'violet anchor mutton radio',
) {
  const { body: bare, ...made } = await bareVault(withNewKeys(before));
  const { version } = ok(await api.get(`/accounts/${accountId}/backup`));
  const keep = ok(await api.get(`/accounts/${accountId}/ways-in`)).map(({ id }) => id);
  const keys = old && (await passwordKeys(typed, LOW_COSTS));
  const password = keys && {
    old_prehashed_password: old,
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(made.vault, keys),
  };
  return {
    ...made,
    typed,
    password: keys?.hash,
    body: { ...bare, proof: await proofOf(before.key), backup_version: version + 1, keep, password },
  };
}
