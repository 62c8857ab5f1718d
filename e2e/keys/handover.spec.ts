import { encryptAppKeys } from '../../lib/vault-formats/keys-jwe';
import {
  authorizationPath,
  backupOf,
  consent,
  expect,
  FIRST_PARTY,
  identified,
  keyRequest,
  ok,
  refused,
  signUp,
  signUpWithVault,
  test,
  withToken,
} from '../harness';

async function signedIn(keyward, user, client, params) {
  const request = await keyRequest(keyward, client, params);
  const login = await identified(keyward, user.email, request.path);
  const authn_step = { identity_id: user.id, method_name: 'prehashed_password', metadata: user.password };
  const { vault } = ok(await login.post('/auth/login/authn-step', { authn_step, with_vault: true }));
  const jwk = await crypto.subtle.exportKey('jwk', request.publicKey);
  const keys_jwe = await encryptAppKeys(user.vault, { identityId: user.id, keyGroup: client.client_id }, jwk);
  return {
    ...request,
    login,
    vault,
    keys_jwe,
    deliver: (more) => login.post('/auth/login/key', { keys_jwe, ...more }),
  };
}

test('the login page may deliver only a key that needs no press', async ({ keyward, app }) => {
  const user = await signUpWithVault(keyward);
  const first = await signedIn(keyward, user, app);
  expect(first.vault).toMatchObject({ ...(await backupOf(user)), account_id: user.accountId });
  expect(first.vault.key_order).toBeUndefined();
  refused(await first.deliver(), 403, { keys_jwe: 'forbidden' });
  await consent(first.login.agent, await first.login.resume(), { keys_jwe: first.keys_jwe });

  refused(await (await signedIn(keyward, user, app, { prompt: 'consent' })).deliver(), 403, { keys_jwe: 'forbidden' });
  refused(await (await signedIn(keyward, user, app, { scope: 'openid email app_key' })).deliver(), 403, {
    keys_jwe: 'forbidden',
  });

  const again = await signedIn(keyward, user, app);
  expect(again.vault.key_order).toMatchObject({ identity_id: user.id, key_group: app.client_id });
  const body = { login_challenge: again.login.challenge, keys_jwe: again.keys_jwe };
  refused(await withToken(keyward, again.login.token).post('/auth/login/key', body), 403, {
    consent_challenge: 'forbidden',
  });
  ok(await again.deliver({ backup_version: again.vault.version - 1 }), 409);
  ok(await again.deliver({ backup_version: again.vault.version }), 204);
  ok(await again.deliver(), 403);
  expect(ok(await again.redeem(await again.login.resume())).keys_jwe).toBe(again.keys_jwe);
});

test("the last answer has no vault for a session below the account's level", async ({ keyward }) => {
  const user = await signUp(keyward);
  const login = await identified(keyward, user.email, authorizationPath(FIRST_PARTY, { acr_values: '1' }));
  const authn_step = {
    identity_id: user.id,
    method_name: 'emailed_code',
    metadata: { code: await keyward.mailbox.code(user.email) },
  };
  expect(ok(await login.post('/auth/login/authn-step', { authn_step, with_vault: true }))).not.toHaveProperty('vault');
});
