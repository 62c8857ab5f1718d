import {
  Agent,
  appTokens,
  authorizationPath,
  enrolKey,
  expect,
  FIRST_PARTY,
  identified,
  Login,
  link,
  makeStale,
  newPasswordHash,
  nextTotp,
  ok,
  refused,
  signIn,
  signUp,
  signUpWithVault,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';
import { test } from '../harness/admin';
import { approve, askForCode, DEVICE, poll } from '../harness/device';
import { PasswordApp } from '../sync/challenge';
import { Device } from '../sync/key-server';

const OFFLINE = 'openid offline_access';

const isAlive = async ({ api }) => (await api.get('/auth/userinfo')).status === 200;

/** A refresh token, as a function that says whether it still works. */
function refresher(keyward, client, { refresh_token }) {
  return async () => {
    const { body } = await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token });
    refresh_token = body.refresh_token ?? refresh_token;
    return body.access_token !== undefined;
  };
}

const connect = async (user, client) => refresher(user.agent.keyward, client, await appTokens(user, client, OFFLINE));

async function connectDevice({ agent }, client) {
  const request = ok(await askForCode(agent.keyward, client));
  await approve(agent, request);
  return refresher(agent.keyward, client, ok(await poll(agent.keyward, client, request)));
}

const changePassword = (user) =>
  user.api.put(`/accounts/${user.accountId}/password`, {
    old_prehashed_password: user.password,
    new_prehashed_password: newPasswordHash(),
    backup_data: 'rewrapped',
    backup_version: 2,
  });

test('signing out all others ends what outlived a password change, and devices too', async ({ keyward, addApp }) => {
  const [app, television, user] = [await addApp(), await addApp(DEVICE), await signUp(keyward)];
  const [here, there] = [await connect(user, app), await connect(await signIn(keyward, user), app)];
  const device = await connectDevice(user, television);
  const approved = ok(await askForCode(keyward, television));
  await approve(user.agent, approved);
  const [passwordApp, sync] = [await PasswordApp.create(user), await Device.create(keyward, user)];
  const { session } = await sync.attach();

  ok(await changePassword(user), 204);
  expect(await there()).toBe(true);
  ok(await user.api.delete('/sessions'), 204);
  expect([await here(), await there(), await device()]).toEqual([true, false, false]);
  expect((await poll(keyward, television, approved)).body.error).toBe('invalid_grant');
  ok(await passwordApp.get('session/request'), 401);
  ok(await sync.devices(session), 401);
  expect(ok(await user.api.get('/access')).map(({ kind, current }) => [kind, current])).toEqual([
    ['session', true],
    ['app', true],
  ]);
});

test('whatever can get a token is listed, and ends singly for its owner alone', async ({ keyward, addApp }) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  const [gone, other] = [await signIn(keyward, user), await signIn(keyward, await link(user))];
  const orphan = await connect(gone, await addApp({ name: 'Notes' }));
  ok(await gone.api.delete('/sessions/current'), 204);
  const device = await connectDevice(user, await addApp({ ...DEVICE, name: 'Television' }));
  await PasswordApp.create(user, 'Phone');
  await (await Device.create(keyward, user)).attach();

  const [own, ...others] = ok(await user.api.get('/access'));
  expect(own).toMatchObject({ id: user.sessionId, current: true });
  expect(others.map(({ kind, name, current }) => `${kind} ${name} ${current}`).sort()).toEqual([
    'app Notes false',
    'app_token Phone false',
    'device Television false',
    'session null false',
    'sync_device null false',
  ]);
  for (const { id } of others) {
    refused(await stranger.api.delete(`/access/${id}`), 404, { id: 'not_found' });
    ok(await user.api.delete(`/access/${id}`), 204);
  }
  expect(ok(await user.api.get('/access'))).toEqual([own]);
  expect([await orphan(), await device(), await isAlive(other)]).toEqual([false, false, false]);
});

test('a touch that steps an old session up does not make it recent', async ({ keyward }) => {
  const user = await signUp(keyward);
  const key = await enrolKey(user);
  await makeStale(user);
  const stepUp = async (params) => {
    const login = await Login.begin(user.agent, authorizationPath(FIRST_PARTY, { acr_values: '4', ...params }));
    ok(await login.identify(user.email));
    if (params) ok(await login.step('prehashed_password', user.password));
    ok(await login.step('webauthn', key.get(login.offered.metadata.publicKey, { verified: false })));
    return withToken(keyward, login.token);
  };
  const linking = [`/accounts/${user.accountId}/link-code`, { identifier_value: `more-${user.email}` }];

  const api = await stepUp();
  expect(ok(await api.get('/auth/userinfo')).acr).toBe('4');
  const tooOld = { acr: 'forbidden', required_acr: expect.any(String), max_age: '600' };
  refused(await api.post(...linking), 403, tooOld);
  const reset = { prehashed_password: newPasswordHash(), backup_data: '' };
  refused(await api.put(`/accounts/${user.accountId}/password/reset`, reset), 403, tooOld);
  ok(await (await stepUp({ max_age: '600' })).post(...linking), 204);
});

test('removing a passkey ends the session that it opened, and retains its wrap', async ({ keyward, admin }) => {
  const user = await signUpWithVault(keyward);
  const key = await enrolKey(user);
  const wrap = { credential_id: key.id, data: 'the wrap of the passkey' };
  ok(await user.api.put(`/accounts/${user.accountId}/key-wraps`, { ...wrap, backup_version: 2 }), 204);
  const login = await Login.begin(new Agent(keyward));
  const { publicKey } = ok(
    await login.agent.post('/auth/login/webauthn-options', { login_challenge: login.challenge }),
  );
  ok(await login.post('/auth/login/passkey', { credential: key.get(publicKey) }));
  const thief = { api: withToken(keyward, login.token) };
  expect(await isAlive(thief)).toBe(true);

  ok(await user.api.delete(`/webauthn-credentials/${key.id}`), 204);
  expect([await isAlive(thief), await isAlive(user)]).toEqual([false, true]);
  const [{ id }] = ok(await admin.get(`/admin/api/people/${user.id}`)).retained_vaults;
  ok(await admin.post(`/admin/api/people/${user.id}/vaults/${id}/restore`), 204);
  expect(ok(await user.api.get(`/backup-archives/${id}/key-wraps`))).toContainEqual(wrap);
});

test('replacing an authenticator app ends the sessions and the reset that it had passed', async ({ keyward }) => {
  const user = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  const other = await signIn(keyward, user);
  const reset = await Login.begin(new Agent(keyward));
  ok(await reset.identify(user.email, { password_reset: true }));
  await reset.passCode();
  ok(await reset.step('totp', { code: await nextTotp(keyward, user) }));

  await turnOnTotp(user);
  expect([await isAlive(other), await isAlive(user)]).toEqual([false, true]);
  ok(await reset.step('reset_password', { prehashed_password: newPasswordHash(), backup_data: '' }), 403);
});

for (const [way, logOut] of Object.entries({
  'POST /auth/logout': async ({ api }) => ok(await api.post('/auth/logout'), 204),
  async 'GET /auth/reset'({ agent }) {
    const { challenge } = await Login.begin(agent, authorizationPath(FIRST_PARTY, { prompt: 'login' }));
    await agent.get(`/auth/reset?login_challenge=${challenge}`);
  },
})) {
  test(`below the account's level, ${way} ends only its own session`, async ({ keyward }) => {
    const user = await signUp(keyward);
    const [weak, strong] = [await signIn(keyward, user, { acr_values: '1' }), await signIn(keyward, user)];
    await logOut(weak);
    expect([await isAlive(weak), await isAlive(user)]).toEqual([false, true]);
    await logOut(strong);
    expect(await isAlive(user)).toBe(false);
  });
}

test("raising an app's level ends its weaker tokens, and no others", async ({ keyward, admin, addApp }) => {
  const [app, user] = [await addApp(), await signUp(keyward)];
  const weak = await connect(user, app);
  const strong = await connect(await signIn(keyward, await turnOnTotp(user)), app);
  ok(await admin.patch(`/admin/api/apps/${app.client_id}`, { min_acr: 3 }));
  expect([await weak(), await strong()]).toEqual([false, true]);
});

test("a linked address takes on the account's second factor", async ({ keyward }) => {
  const user = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  const linked = await link(user);
  const login = await identified(keyward, linked.email, authorizationPath(FIRST_PARTY, { acr_values: '1' }));
  ok(await login.step('prehashed_password', user.password));
  expect(login.offered.method_name).toBe('totp');

  // The linked address would be left with a method and nothing to pass it with.
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'disabled' }), 204);
  refused(await user.api.delete(`/identities/${user.id}/totp`), 409, { mfa_method: 'conflict' });
  const other = await signIn(keyward, { ...user, email: linked.email });
  refused(await other.api.delete(`/accounts/${user.accountId}/identities/${user.id}`), 409, { mfa_method: 'conflict' });
});

test('administrators see an address without the second factor, and one call mends it', async ({ keyward, admin }) => {
  const first = await signUp(keyward);
  const linked = await link(first);
  const user = await signIn(keyward, await turnOnTotp(first));
  const seen = async () => ok(await admin.get(`/admin/api/people/${linked.id}`));
  expect(await seen()).toMatchObject({ mfa_method: 'disabled', unguarded_addresses: [linked.email] });

  const path = `/accounts/${user.accountId}/mfa-method`;
  refused(await user.api.put(path, { mfa_method: 'webauthn' }), 409, { mfa_method: 'conflict' });
  refused(await first.api.put(path, { mfa_method: 'disabled' }), 403, { acr: 'forbidden', required_acr: '3' });
  ok(await user.api.put(path, { mfa_method: 'totp' }), 204);
  expect(await seen()).toMatchObject({ mfa_method: 'totp', unguarded_addresses: [] });
});
