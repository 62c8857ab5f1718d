import argon2 from 'argon2';
import { openEnvelope, parseEnvelope, sealEnvelope, unwrapByPassword } from '../../lib/vault-formats/envelope';
import { isWeaklyProtected } from '../../lib/vault-formats/parameters';
import { derivePasswordKeys, newParameters } from '../../lib/vault-formats/password';
import { formatRecoveryKey, newRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import { wrapVaultKey } from '../../lib/vault-formats/wraps';
import { PASSWORD } from './journeys';
import { identify, newEmail, ok, signIn, signUp } from './login';

const stretch = (input, { salt_base64, memory, iterations, parallelism }) =>
  argon2.hash(Buffer.from(input), {
    raw: true,
    salt: Buffer.from(salt_base64, 'base64'),
    memoryCost: memory,
    timeCost: iterations,
    parallelism,
  });

/** Costs for tests that are not about them. A sign-in by password on the hosted pages raises them. */
export const LOW_COSTS = { memory: 1024, iterations: 1 };

export const passwordKeys = (password, params = {}) =>
  derivePasswordKeys(password, { ...newParameters(), ...params }, stretch);

/**
 * A signed-in person with a real vault and a recovery key, made over HTTP. As `resetOf`, it is that person after a
 * reset that did not keep the keys. `typed` is the password, and `password` its hash.
 */
export async function signUpWithVault(
  keyward,
  { typed = PASSWORD, costs = LOW_COSTS, resetOf, email = newEmail() } = {},
) {
  const [vault, keys, opener] = [newVault(), await passwordKeys(typed, costs), newRecoveryKey()];
  const [password, backup] = [keys.hash, await sealEnvelope(vault, keys)];
  if (resetOf) {
    const reset = { prehashed_password: password, backup_data: backup };
    ok(await resetOf.api.put(`/accounts/${resetOf.accountId}/password/reset`, reset), 204);
  }
  const person = { email: resetOf?.email ?? email, password, backup };
  const user = await (resetOf ? signIn : signUp)(keyward, person);

  const account = `/accounts/${user.accountId}`;
  const version = ok(await user.api.get(`${account}/backup`)).version + 1;
  ok(await user.api.put(`${account}/backup`, { data: backup, version, keyring: await sealKeyring(vault) }), 204);
  const wrap = await wrapVaultKey(vault.key, opener);
  ok(await user.api.put(`${account}/key-wraps`, { ...wrap, backup_version: version }), 204);
  return {
    ...user,
    typed,
    isWeak: isWeaklyProtected(password.params),
    vault,
    recoveryKey: await formatRecoveryKey(opener.secret),
  };
}

export async function openWith(data, password) {
  const envelope = parseEnvelope(data);
  return openEnvelope(envelope, await unwrapByPassword(envelope, await passwordKeys(password, envelope.params)));
}

/** Signs in as a new device would, with the first of the passwords that is right, and opens the vault with it. */
export async function openAccount(keyward, email, ...passwords) {
  const params = ok(await identify(keyward, email)).authn_step.metadata;
  for (const typed of passwords) {
    const { hash } = await passwordKeys(typed, { scheme: undefined, ...params });
    const user = await signIn(keyward, { email, password: hash }).catch(() => undefined);
    if (!user) continue;
    const { data } = ok(await user.api.get(`/accounts/${user.accountId}/backup`));
    return { ...user, typed, params, vault: await openWith(data, typed) };
  }
  throw new Error(`None of the passwords signs ${email} in`);
}
