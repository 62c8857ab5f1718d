import { sealEnvelope } from '../../lib/vault-formats/envelope';
import { shareHash, splitKey } from '../../lib/vault-formats/shares';
import { proofOf, sealKeyring } from '../../lib/vault-formats/vault';
import {
  Agent,
  authorizationPath,
  backupOf,
  bareVault,
  expect,
  FIRST_PARTY,
  identified,
  keyReplacement,
  LOW_COSTS,
  Login,
  newPasswordHash,
  ok,
  openWith,
  PASSWORD,
  passkeyVault,
  passwordKeys,
  refused,
  sessionOf,
  signIn,
  signUp,
  signUpWithPasskey,
  test,
  turnOnTotp,
  withToken,
} from '../harness';

/** A flow of someone who has lost their passkey, past the emailed code. */
async function pastCode(keyward, { email, id }, params) {
  const login = await identified(keyward, email, authorizationPath(FIRST_PARTY, params));
  expect(login.offered.method_name).toBe('passkey');
  const authn_step = { identity_id: id, method_name: 'emailed_code' };
  ok(await login.agent.post('/authn-steps', { login_challenge: login.challenge, authn_step }), 204);
  await login.passCode();
  return login;
}

test('a vault without a password is stored only with a recovery key and a passkey that verifies', async ({
  keyward,
}) => {
  const user = await signUp(keyward, { account: false });
  const create = (body) => user.api.post(`/identities/${user.id}/vault`, body);
  const { body } = await passkeyVault(keyward);
  refused(await create({ ...body, recovery_wrap: undefined }), 400, { recovery_wrap: 'required' });
  refused(await create({ ...body, passkey: undefined }), 400, { passkey: 'required' });
  refused(await create((await passkeyVault(keyward, { verified: false })).body), 403, { credential: 'invalid' });
  refused(await create({ ...body, keyring: (await bareVault()).body.keyring }), 403, { credential: 'invalid' });
  const { id: accountId } = ok(await create(body), 201);

  expect(await backupOf({ ...user, accountId })).toEqual({ data: body.keyring.data, version: 1 });
  const withPassword = { prehashed_password: newPasswordHash(), backup_data: '' };
  refused(await user.api.post(`/identities/${user.id}/account`, withPassword), 409, { account_id: 'conflict' });
  ok(await user.api.get(`/accounts/${accountId}/pwd-params`), 409);
  ok(await user.api.put(`/accounts/${accountId}/mfa-method`, { mfa_method: 'disabled' }), 409);
  refused(await user.api.put(`/accounts/${accountId}/backup`, { data: 'junk', version: 2 }), 403, { proof: 'invalid' });
  expect(ok(await user.api.get(`/identities/${user.id}/export`)).account.password_params).toBeNull();
});

test('a mailbox alone neither signs in nor resets, and with the proof it lets the owner in', async ({ keyward }) => {
  const user = await signUpWithPasskey(keyward);
  const touch = await identified(keyward, user.email);
  refused(await touch.step('passkey', user.key.get(touch.offered.metadata.publicKey, { verified: false })), 403, {
    metadata: 'invalid',
  });
  const proof = { proof: await proofOf(user.vault.key) };
  refused(await touch.step('keyring_proof', proof), 403, { method_name: 'forbidden' });
  expect(ok(await (await signIn(keyward, user)).api.get('/auth/userinfo'))).toMatchObject({ acr: '4' });

  const reset = await Login.begin(new Agent(keyward));
  ok(await reset.identify(user.email, { password_reset: true }));
  expect((await reset.passCode()).authn_step.method_name).toBe('webauthn');

  const login = await pastCode(keyward, user, { acr_values: '1' });
  expect(login.offered.method_name).toBe('keyring_proof');
  const password = { prehashed_password: newPasswordHash(), backup_data: '' };
  const others = {
    account_creation: password,
    reset_password: password,
    vault_creation: (await passkeyVault(keyward)).body,
  };
  for (const [method, answer] of Object.entries(others))
    refused(await login.step(method, answer), 403, { method_name: 'forbidden' });
  refused(await login.step('keyring_proof', (await bareVault()).body.keyring), 403, { proof: 'invalid' });
  ok(await login.step('keyring_proof', proof));
  const back = await turnOnTotp(await sessionOf(login, user));
  expect((await backupOf(back)).data).toContain('keyward-keyring');

  const withTotp = await pastCode(keyward, user);
  expect(ok(await withTotp.step('keyring_proof', proof)).authn_step.method_name).toBe('totp');
});

test('a password is added with the proof, and the passkey stays as its second factor', async ({ keyward }) => {
  const user = await signUpWithPasskey(keyward);
  const keys = await passwordKeys(PASSWORD, LOW_COSTS);
  const body = {
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(user.vault, keys),
    backup_version: 2,
    keyring: await sealKeyring(user.vault),
  };
  const add = (change) => user.api.post(`/accounts/${user.accountId}/password`, { ...body, ...change });
  refused(await add({ keyring: (await bareVault()).body.keyring }), 403, { proof: 'invalid' });
  const { recovery_codes } = ok(await add());
  refused(await add({ backup_version: 3 }), 409, { prehashed_password: 'conflict' });

  const login = await identified(keyward, user.email);
  expect(ok(await login.step('prehashed_password', keys.hash)).authn_step.method_name).toBe('webauthn');
  ok(await login.step('totp', { recovery_code: recovery_codes[0] }));
  expect(await openWith((await backupOf(await sessionOf(login, {}))).data, PASSWORD)).toEqual(user.vault);
});

test('a trusted browser outlives its session, until it is ended or lapses', async ({ keyward }) => {
  const user = await signUpWithPasskey(keyward);
  const trust = async ({ agent, csrf, accountId }, status = 201) => {
    const { local, remote } = splitKey(user.vault.key);
    const share = { account_id: accountId, share: remote, other_share_hash: await shareHash(local), trusted: true };
    ok(await agent.post('/backup-key-shares', share, { 'x-csrf-token': csrf }), status);
    return async (by = user) => (await by.api.get(`/backup-key-shares/${share.other_share_hash}`)).status;
  };
  await trust(await signUp(keyward), 409);

  const laptop = await signIn(keyward, user);
  const fetchShare = await trust(laptop);
  await keyward.mailbox.next(user.email, /browser is now trusted/);
  ok(await laptop.api.delete('/sessions/current'), 204);
  const again = await signIn(keyward, user, {}, laptop.agent);
  expect([await fetchShare(again), await fetchShare(await signUp(keyward))]).toEqual([200, 404]);
  expect(ok(await again.agent.get('/access'))).toContainEqual(
    expect.objectContaining({ kind: 'trusted_browser', current: true }),
  );
  ok(await user.api.delete(`/sessions/${again.sessionId}`), 204);
  expect(await fetchShare()).toBe(404);

  const endings = [
    async () =>
      ok(
        await user.api.delete(
          `/access/${ok(await user.api.get('/access')).find(({ kind }) => kind === 'trusted_browser').id}`,
        ),
        204,
      ),
    async () => ok(await user.api.delete('/sessions'), 204),
    () =>
      keyward.sql`update trusted_browsers set last_used_at = now() - interval '181 days' where account_id = ${user.accountId}`,
    async () => {
      const { access_token } = ok(
        await user.api.put(`/accounts/${user.accountId}/keys`, (await keyReplacement(user)).body),
      );
      user.api = withToken(keyward, access_token);
    },
  ];
  for (const end of endings) {
    const fetchNext = await trust(await signIn(keyward, user));
    await end();
    expect(await fetchNext()).toBe(404);
  }
});
