import {
  Agent,
  basic,
  dumpDatabase,
  expect,
  newEmail,
  newPasswordHash,
  ok,
  signIn,
  signUp,
  startPeer,
  test,
  withToken,
} from '../harness';
import { NO_ENTRY, newChallenge, PasswordApp, rejected } from './challenge';
import { anyPassword, Device, hex, refused, resetCodeFor, SYNC_PASSWORD } from './key-server';

/** Someone who uses all three APIs. */
async function fullUser(keyward) {
  const user = await signUp(keyward);
  const device = await Device.create(keyward, { email: user.email });
  return { user, device, ...(await device.attach({ name: 'Laptop' })), app: await PasswordApp.withKeychain(user) };
}

test('no credential of one API opens another', async ({ keyward, agent }) => {
  const { user, device, session, tokens, app } = await fullUser(keyward);
  const paths = ['/auth/userinfo', `/identities/${user.id}`, `/accounts/${user.accountId}/backup`, '/sync-accounts'];
  for (const path of paths) {
    ok(await user.api.get(path));
    ok(await agent.get(path, device.sign(session, 'GET', path)), 401);
    ok(await agent.get(path, { ...basic(user.email, app.token), 'x-api-session': app.session }), 401);
    for (const secret of [hex(tokens[1]), session.id, app.token, app.session]) {
      ok(await withToken(keyward, secret).get(path), 401);
      ok(await agent.get(path, { cookie: `accesstoken=${secret}` }), 401);
    }
  }
  for (const caller of [user.api, user.agent]) {
    refused(await caller.get('/v1/account/devices'), 401, 109);
    rejected(await caller.get('/api/1.0/session/request'), 401, NO_ENTRY);
  }
  refused(await agent.get('/v1/account/devices', basic(user.email, app.token)), 401, 109);
  refused(
    await agent.post('/v1/auth/password', { email: hex(user.email), password: user.password.hash_base64 }),
    400,
    103,
  );
  rejected(await agent.get('/api/1.0/session/request', basic(user.email, SYNC_PASSWORD)), 401, NO_ENTRY);
});

test("an account under someone else's address gives nothing of theirs, and they can take it over", async ({
  keyward,
}) => {
  const owner = await signUp(keyward);
  const theirs = () =>
    Promise.all(
      [`/identities/${owner.id}`, `/identities/${owner.id}/notifications`, '/sync-accounts'].map(async (path) =>
        ok(await owner.api.get(path)),
      ),
    );
  const before = await theirs();
  const stranger = await Device.create(keyward, { email: owner.email, verified: false });
  const [first, second] = [await stranger.attach(), await stranger.attach()];
  expect([owner.id, owner.accountId]).not.toContain(stranger.uid);
  refused(await stranger.call(first.keyFetch, 'GET', '/account/keys'), 400, 104);
  expect(await theirs()).toEqual(before);
  expect(
    await keyward.sql`select from audit_events where identity_id = ${owner.id} and kind like 'sync.%'`,
  ).toHaveLength(0);

  const forgotten = await stranger.client.forgotPassword(owner.email);
  await forgotten.reset(await resetCodeFor(keyward, owner.email), "the owner's own");
  await stranger.client.verifyEmail(stranger.uid, stranger.code);
  refused(await stranger.call(second.keyFetch, 'GET', '/account/keys'), 401, 109);

  await stranger.client.destroyAccount(owner.email, "the owner's own");
  expect((await signIn(keyward, owner)).accountId).toBe(owner.accountId);
  expect(ok(await owner.api.get(`/accounts/${owner.accountId}/backup`)).data).toBe('first backup');
});

test('verifying creates a proved identity, which sees its devices and nobody else does', async ({ keyward }) => {
  const device = await Device.create(keyward, { verified: false });
  const { session } = await device.attach({ name: 'Laptop', type: 'computer' });
  const identities = () => keyward.sql`select proved_at from identities where email = ${device.email}`;
  expect(await identities()).toHaveLength(0);
  await device.client.verifyEmail(device.uid, device.code);
  expect([...(await identities())]).toEqual([{ proved_at: expect.any(Date) }]);

  const [owner, other] = [await signUp(keyward, { email: device.email }), await signUp(keyward)];
  const [{ uid, devices }] = ok(await owner.api.get('/sync-accounts'));
  expect({ uid, devices }).toMatchObject({ uid: device.uid, devices: ok(await device.devices(session)).devices });
  const byCode = await signIn(keyward, owner, { acr_values: '1' });
  ok(await byCode.api.get('/sync-accounts'), 403);
  ok(await other.api.delete(`/sync-devices/${devices[0].id}`), 404);
  ok(await owner.api.delete(`/sync-devices/${devices[0].id}`), 204);
  refused(await device.devices(session), 401, 109);
});

test('disabling a person ends their access to both APIs, and loses no key', async ({ keyward, agent }) => {
  const { user, device, session, app } = await fullUser(keyward);
  const keys = async () => (await device.client.signIn(user.email, SYNC_PASSWORD)).fetchKeys();
  const before = await keys();
  await keyward.json('person', 'disable', user.email);
  refused(await device.devices(session), 401, 109);
  rejected(await app.get('session/keepalive'), 401, NO_ENTRY);
  for (const path of ['auth/start', 'auth/password', 'password/forgot/send_code', 'account/create']) {
    const body = { email: hex(user.email), password: SYNC_PASSWORD, ...anyPassword() };
    refused(await agent.post(`/v1/${path}`, body), 400, 106, /disabled/);
  }

  await keyward.json('person', 'enable', user.email);
  refused(await device.devices(session), 401, 109);
  rejected(await app.get('session/keepalive'), 401, NO_ENTRY);
  expect(await keys()).toEqual(before);
  const again = await PasswordApp.create(await signIn(keyward, user));
  expect(ok(await again.open(app.challenge.secret)).keys).toEqual({ CSEv1r1: 'c0ffee' });
});

test('an account reset keeps devices and app tokens; a password reset revokes the tokens', async ({ keyward }) => {
  const { user, device, session, app } = await fullUser(keyward);
  ok(await app.reset());
  ok(await app.get('session/keepalive'));
  const body = { prehashed_password: newPasswordHash(), backup_data: 'new' };
  expect((await user.api.put(`/accounts/${user.accountId}/password/reset`, body)).status).toBeLessThan(300);
  rejected(await app.get('session/keepalive'), 401, NO_ENTRY);
  ok(await device.devices(session));
});

test('an export holds the data of both APIs, and deletion erases it', async ({ keyward, agent }) => {
  const { user, device, session, app } = await fullUser(keyward);
  expect(ok(await user.api.get(`/identities/${user.id}/export`))).toMatchObject({
    key_server: [{ uid: device.uid, devices: [{ name: 'Laptop' }] }],
    challenge_api: {
      app_tokens: [{ id: app.id }],
      challenge: { salts: app.challenge.data, keychains: { CSEv1r1: 'c0ffee' } },
    },
  });
  await device.forget();
  ok(await user.api.delete(`/accounts/${user.accountId}`), 204);
  refused(await device.devices(session), 401, 109);
  rejected(await app.get('session/keepalive'), 401, NO_ENTRY);
  // The mail that confirms the deletion holds the address until it is sent.
  const traces = [user.email, hex(user.email), app.id, app.challenge.data[2], session.id];
  const rowsLeft = async () =>
    (await dumpDatabase(keyward)).split('\n').filter((row) => traces.some((trace) => row.includes(trace)));
  await expect.poll(rowsLeft).toEqual([]);

  const other = await signUp(keyward);
  await Device.create(keyward, { email: other.email, verified: false });
  ok(await other.api.delete(`/accounts/${other.accountId}`), 204);
  refused(await agent.post('/v1/auth/start', { email: hex(other.email) }), 400, 102);
});

test('each API has a switch', async ({ keyward, startKeyward }) => {
  const { user, app } = await fullUser(keyward);
  const peer = await startPeer(startKeyward, keyward, { KEYWARD_KEYSERVER: 'off', KEYWARD_CHALLENGE_API: 'off' });
  const agent = new Agent({ url: peer.direct });
  refused(await agent.post('/v1/auth/start', { email: hex(user.email) }), 404, 999, /turned off/);
  for (const path of ['/.well-known/browserid', '/__heartbeat__', '/v1/account/keys', '/v1/verify_email']) {
    ok(await agent.get(path), 404);
  }
  for (const prefix of ['', '/index.php/apps/passwords']) {
    rejected(await agent.get(`${prefix}/api/1.0/session/request`, basic(user.email, app.token)), 404, 'Not found');
  }
  ok(
    await withToken({ url: peer.direct }, user.token).post(`/accounts/${user.accountId}/app-tokens`, { name: 'x' }),
    404,
  );
  const linksToSync = async (url) => (await user.agent.get(`${url}/account`)).text.includes('href="/account/sync"');
  expect([await linksToSync(keyward.url), await linksToSync(peer.direct)]).toEqual([true, false]);
});

test('password sign-in, setting a challenge and sign-up can each be closed alone', async ({
  keyward,
  startKeyward,
}) => {
  const [app, member] = [await PasswordApp.create(await signUp(keyward)), await Device.create(keyward)];
  const peer = await startPeer(startKeyward, keyward, {
    KEYWARD_KEYSERVER_PASSWORD_AUTH: 'off',
    KEYWARD_CLIENT_SIDE_ENCRYPTION: 'off',
    KEYWARD_SIGNUP: 'invite',
  });
  const agent = new Agent({ url: peer.direct });
  const body = { email: hex(member.email), password: SYNC_PASSWORD };
  refused(await agent.post('/v1/auth/password', body), 404, 999, /turned off/);
  ok(await agent.post('/v1/auth/start', body));
  refused(await agent.post('/v1/account/create', { email: hex(newEmail()), ...anyPassword() }), 400, 106, /not open/);
  ok(await agent.post('/v1/account/create', { email: hex(app.user.email), ...anyPassword() }));
  const set = await agent.post('/api/1.0/account/challenge/set', newChallenge(), basic(app.user.email, app.token));
  rejected(set, 403, 'Client-side encryption disabled');
});
