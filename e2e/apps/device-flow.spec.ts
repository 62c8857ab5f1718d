import * as oidc from 'openid-client';
import { Agent, consent, expect, Login, newEmail, ok, signUp, times } from '../harness';
import { test } from '../harness/admin';
import { approve, askForCode, confirm, DEVICE, poll, resume, submit } from '../harness/device';
import { relyingParty } from '../harness/relying-party';

test('openid-client gets tokens for a device, whose owner signs up on the way', async ({ keyward, addApp, agent }) => {
  const client = await addApp(DEVICE);
  const { config } = await relyingParty(keyward, client, oidc.None());
  const request = await oidc.initiateDeviceAuthorization(config, { scope: 'openid email offline_access' });
  expect(request.verification_uri).toBe(`${keyward.url}/device`);
  expect((await poll(keyward, client, request)).body.error).toBe('authorization_pending');

  const email = newEmail();
  const typed = { user_code: ` ${request.user_code.toLowerCase().replace('-', ' ')}\n` };
  await confirm(agent, typed);
  // The first sign-in page was closed, and the code is typed again.
  const login = await Login.begin(agent, await confirm(agent, typed));
  const consentPage = await resume(agent, await login.complete({ email }));
  expect((await resume(agent, await consent(agent, consentPage))).pathname).toBe('/auth/device/connected');

  const tokens = await oidc.pollDeviceAuthorizationGrant(config, { ...request, interval: 0.01 });
  expect(tokens.claims()).toMatchObject({ email, acr: '1', amr: ['emailed_code'] });
  const refreshed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
  expect(await oidc.fetchUserInfo(config, refreshed.access_token, tokens.claims().sub)).toMatchObject({ email });

  expect((await poll(keyward, client, request)).body.error).toBe('invalid_grant');
  expect(await oidc.tokenIntrospection(config, refreshed.access_token)).toEqual({ active: false });
});

test('of parallel polls after approval, at most one gets tokens', async ({ keyward, addApp }) => {
  const client = await addApp(DEVICE);
  const request = ok(await askForCode(keyward, client));
  await approve((await signUp(keyward)).agent, request);
  const answers = await times(10, () => poll(keyward, client, request));
  expect(answers.filter(({ body }) => body.error === 'invalid_grant').length).toBeGreaterThanOrEqual(9);
  expect(answers.filter(({ status }) => status >= 500)).toEqual([]);
});

test('the first person to approve a code is the one signed in', async ({ keyward, addApp }) => {
  const client = await addApp(DEVICE);
  const request = ok(await askForCode(keyward, client));
  const [first, second] = [await signUp(keyward), await signUp(keyward)];
  const secondsPage = await confirm(second.agent, request);
  await approve(first.agent, request);
  expect(await resume(second.agent, await consent(second.agent, secondsPage))).toBeNull();
  const token = ok(await poll(keyward, client, request)).access_token;
  expect(ok(await new Agent(keyward).get('/auth/userinfo', { authorization: `Bearer ${token}` })).sub).toBe(first.id);
});

test('a device learns that its request was cancelled, declined or too old', async ({ keyward, addApp }) => {
  const client = await addApp(DEVICE);
  const { agent } = await signUp(keyward);
  const [cancelled, declined, old] = await Promise.all(
    [1, 2, 3].map(async () => ok(await askForCode(keyward, client))),
  );

  const { location } = await submit(agent, { user_code: cancelled.user_code, abort: 'yes' });
  expect(location.pathname).toBe('/auth/device/declined');
  expect((await poll(keyward, client, cancelled)).body.error).toBe('access_denied');
  expect((await submit(agent, { user_code: cancelled.user_code })).text).toContain('This code was already used');

  const consent_challenge = (await confirm(agent, declined)).searchParams.get('consent_challenge');
  const { redirect_to } = ok(await agent.post('/auth/consent/deny', { consent_challenge }));
  expect((await resume(agent, redirect_to)).pathname).toBe('/auth/device/declined');
  expect((await poll(keyward, client, declined)).body.error).toBe('access_denied');

  await keyward.sql`update device_codes set payload = jsonb_set(payload::jsonb, '{exp}', '1')::json
    where client_id = ${client.client_id} and not denied`;
  expect((await poll(keyward, client, old)).body.error).toBe('expired_token');
  expect((await submit(agent, { user_code: old.user_code })).text).toContain('This code has expired');
});

test("an app's minimum level holds for its devices", async ({ keyward, addApp }) => {
  const client = await addApp({ ...DEVICE, min_acr: 2, trusted: true });
  const request = ok(await askForCode(keyward, client));
  const { agent } = await signUp(keyward, { account: false });
  expect((await confirm(agent, request)).pathname).toBe('/auth/login');
  expect((await poll(keyward, client, request)).body.error).toBe('authorization_pending');
});

test('only an app that was allowed to may ask, and never for a key', async ({ keyward, addApp }) => {
  expect((await askForCode(keyward, await addApp({ public: true }))).body.error_description).toContain(
    'is not allowed',
  );
  const client = await addApp(DEVICE);
  for (const scope of ['openid app_key', 'admin', '']) {
    expect((await askForCode(keyward, client, scope)).body.error, scope).toBe('invalid_scope');
  }
});

test("a confirmation needs the form's token, and wrong codes are limited", async ({ keyward, addApp }) => {
  const client = await addApp({ ...DEVICE, trusted: true });
  const request = ok(await askForCode(keyward, client));
  const { agent } = await signUp(keyward);
  const unasked = await agent.post('/device', new URLSearchParams({ user_code: request.user_code, confirm: 'yes' }));
  expect(unasked).toMatchObject({ status: 400, location: null });

  for (let guess = 0; guess < 20; guess++) {
    expect((await submit(agent, { user_code: 'AAAA-AAAA' })).text).toContain('No device is waiting');
  }
  expect((await submit(agent, { user_code: request.user_code })).text).toContain('Too many wrong codes');
  expect((await poll(keyward, client, request)).body.error).toBe('authorization_pending');
});

test('a device page that has outlived its cookie asks again, and then works', async ({ keyward, addApp, agent }) => {
  const { user_code } = ok(await askForCode(keyward, await addApp(DEVICE)));
  const stale = await agent.post('/device', new URLSearchParams({ xsrf: 'forgotten', user_code }));
  expect(stale.text).toContain('That page was out of date');
  const [, xsrf] = stale.text.match(/name="xsrf" value="(\w+)"/);
  expect((await agent.post('/device', new URLSearchParams({ xsrf, user_code }))).text).toContain('show this code?');

  const resumed = await new Agent(keyward).get('/device/some-old-flow');
  expect([resumed.status, resumed.text]).toEqual([400, expect.stringContaining('That page was out of date')]);
});

test('nothing that the database holds works as either code', async ({ keyward, addApp }) => {
  const client = await addApp(DEVICE);
  const request = ok(await askForCode(keyward, client));
  await confirm((await signUp(keyward)).agent, request);
  const [row] = await keyward.sql`select * from device_codes where client_id = ${client.client_id}`;
  const stored = JSON.stringify([row, await keyward.sql`select * from flows where client_id = ${client.client_id}`]);
  expect(stored).not.toContain(request.device_code);
  expect(stored).not.toContain(request.user_code.replace('-', ''));
  expect((await poll(keyward, client, { device_code: row.id })).body.error).toBe('invalid_grant');
});
