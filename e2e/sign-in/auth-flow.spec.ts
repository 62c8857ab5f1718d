import { randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import {
  Agent,
  appTokens,
  authorizationPath,
  bearer,
  expect,
  FIRST_PARTY,
  identified,
  Login,
  newEmail,
  newPasswordHash,
  ok,
  refused,
  signIn,
  signUp,
  tally,
  test,
  times,
  tokenRequest,
} from '../harness';

const atLevel = (level) => authorizationPath(FIRST_PARTY, { acr_values: String(level) });
const firstPassword = () => ({ prehashed_password: newPasswordHash(), backup_data: 'first' });
const otherThan = (code, by = 1) => String((Number(code) + by) % 1e6).padStart(6, '0');

test('a sign-up answers as documented at every step', async ({ keyward, agent }) => {
  const email = newEmail();
  const login = await Login.begin(agent, authorizationPath(FIRST_PARTY, { acr_values: '2', login_hint: email }));
  expect(ok(await agent.get(`/auth/login/info?login_challenge=${login.challenge}`))).toEqual({
    client: { id: FIRST_PARTY.client_id, name: 'Keyward', logo_uri: null, tos_uri: null, policy_uri: null },
    scope: ['openid'],
    acr_values: ['2'],
    login_hint: email,
  });

  const first = ok(await login.identify(` ${email.toUpperCase()}\n`));
  expect(first).toEqual({
    identity: { display_name: email.split('@')[0], avatar_url: null, account_id: null },
    authn_step: { identity_id: expect.any(String), method_name: 'emailed_code', metadata: null },
  });
  expect(ok(await login.identify(email))).toEqual(first);

  const mail = await keyward.mailbox.next(email);
  const code = mail.subject.slice(0, 6);
  expect([mail.text, mail.html]).toEqual([expect.stringContaining(code), expect.stringContaining(code)]);
  expect(ok(await login.step('emailed_code', { code: ` ${code.slice(0, 3)}-${code.slice(3)}\n` }))).toEqual({
    next: 'authn_step',
    authn_step: { identity_id: login.identityId, method_name: 'account_creation', metadata: null },
    access_token: expect.any(String),
  });

  const last = await login.step('account_creation', firstPassword());
  expect(ok(last)).toMatchObject({ next: 'redirect', csrf_token: ok(await agent.get('/csrf')).csrf_token });
  expect(last.headers.getSetCookie()).toEqual([
    expect.stringMatching(/^accesstoken=.*HttpOnly; SameSite=Lax/),
    expect.stringMatching(/^tokentype=bearer;/),
  ]);
  const landing = await login.resume();
  const claims = { sub: login.identityId, mid: login.identityId, acr: '2', amr: ['emailed_code', 'account_creation'] };
  expect(landing.pathname).toBe('/account');
  expect(decodeJwt(landing.hash.replace('#id_token=', ''))).toMatchObject(claims);
  expect(ok(await agent.get('/auth/userinfo'))).toMatchObject({
    ...claims,
    email,
    sco: 'openid',
    aid: expect.any(String),
  });
  expect(keyward.mailbox.to(email)).toHaveLength(1);
});

test('twenty parallel guesses at a code get five tries', async ({ keyward }) => {
  const login = await identified(keyward, newEmail());
  const code = await keyward.mailbox.code(login.email);
  const guesses = Array.from({ length: 20 }, (_, i) => login.step('emailed_code', { code: otherThan(code, i + 1) }));
  expect(await tally(guesses)).toEqual({ 403: 5, 429: 15 });
  const late = await login.step('emailed_code', { code });
  refused(late, 429, { code: 'spent' });
  expect(Number(late.headers.get('retry-after'))).toBeGreaterThan(0);
});

test('a code belongs to its flow, expires, and is replaced after 30 seconds', async ({ keyward }) => {
  const email = newEmail();
  const login = await identified(keyward, email);
  const code = await keyward.mailbox.code(email);
  const other = await identified(keyward, email);
  if ((await keyward.mailbox.code(email)) !== code) {
    refused(await other.step('emailed_code', { code }), 403, { code: 'invalid' });
  }

  const ask = (method_name) =>
    login.agent.post('/authn-steps', {
      login_challenge: login.challenge,
      authn_step: { identity_id: login.identityId, method_name },
    });
  refused(await ask('emailed_code'), 409, { identity_id: 'conflict', method_name: 'conflict' });
  refused(await ask('prehashed_password'), 409, { identity_id: 'conflict', account_id: 'required' });

  await keyward.sql`update flows set code_sent_at = now() - interval '11 minutes' where id = ${login.challenge}`;
  refused(await login.step('emailed_code', { code }), 403, { code: 'expired' });
  ok(await ask('emailed_code'), 204);
  expect((await login.passCode()).next).toBe('redirect');
});

test('mail to one address is limited, whoever asks', async ({ keyward }) => {
  const email = newEmail();
  const logins = await times(12, () => Login.begin(new Agent(keyward)));
  expect(await tally(logins.map((login) => login.identify(email)))).toEqual({ 200: 10, 429: 2 });
});

test("strangers' wrong passwords are limited, and do not lock the owner's browser out", async ({ keyward }) => {
  const user = await signUp(keyward);
  const strangers = await times(13, () => identified(keyward, user.email));
  expect(strangers[0].offered).toMatchObject({ method_name: 'prehashed_password', metadata: user.password.params });
  const guess = (login) => login.step('prehashed_password', newPasswordHash());
  refused(await guess(strangers[0]), 403, { metadata: 'invalid' });
  expect(await tally(strangers.map(guess))).toEqual({ 403: 9, 429: 4 });
  expect((await strangers[0].step('prehashed_password', user.password)).status).toBe(429);
  expect((await signIn(keyward, user, { prompt: 'login' }, user.agent)).id).toBe(user.id);
});

test('a step that was not offered is refused', async ({ keyward }) => {
  const user = await signUp(keyward);
  const member = await identified(keyward, user.email);
  const newcomer = await identified(keyward, newEmail(), atLevel(2));
  const forbidden = { method_name: 'forbidden' };
  refused(await member.step('reset_password', firstPassword()), 403, forbidden);
  refused(await member.step('account_creation', firstPassword()), 403, forbidden);
  refused(await member.step('totp', { code: '000000' }), 403, forbidden);
  refused(await newcomer.step('prehashed_password', user.password), 403, forbidden);
  refused(await newcomer.step('account_creation', firstPassword()), 403, forbidden);
  expect((await member.agent.follow(`/_/oauth2/auth/${member.challenge}`)).pathname).toBe('/auth/login');
});

test('a code or the password is taken unoffered, for its own level, and never in a reset', async ({ keyward }) => {
  const user = await signUp(keyward);
  const askForCode = ({ agent, challenge }) =>
    agent.post('/authn-steps', {
      login_challenge: challenge,
      authn_step: { identity_id: user.id, method_name: 'emailed_code' },
    });

  const byCode = await identified(keyward, user.email);
  refused(await byCode.step('emailed_code', { code: '000000' }), 403, { code: 'invalid' });
  ok(await askForCode(byCode), 204);
  expect((await byCode.passCode()).authn_step.method_name).toBe('prehashed_password');

  const byPassword = await identified(keyward, user.email, atLevel(1));
  await keyward.mailbox.code(user.email);
  const { access_token } = ok(await byPassword.step('prehashed_password', user.password));
  expect(ok(await byPassword.agent.get('/auth/userinfo', bearer(access_token))).acr).toBe('2');

  const reset = await Login.begin(new Agent(keyward));
  ok(await reset.identify(user.email, { password_reset: true }));
  refused(await reset.step('prehashed_password', user.password), 403, { method_name: 'forbidden' });
  await reset.passCode();
  refused(await askForCode(reset), 403, { method_name: 'forbidden' });
});

test("after the first step the flow's own token is needed, as a header or a cookie", async ({ keyward }) => {
  const [login, other] = await Promise.all([1, 2].map(() => identified(keyward, newEmail(), atLevel(2))));
  const [{ access_token: own }, { access_token: foreign }] = [await login.passCode(), await other.passCode()];

  login.token = foreign;
  const conflict = await login.step('account_creation', firstPassword());
  refused(conflict, 403, { Authorization: 'conflict', login_challenge: 'conflict' });
  expect(conflict.body).toMatchObject({ code: 'forbidden', origin: 'headers' });
  login.token = undefined;
  refused(await login.step('account_creation', firstPassword()), 401, { Authorization: 'required' });
  expect((await new Agent(keyward).get(`/identities/${login.identityId}`, bearer(own))).status).toBe(401);

  login.agent.cookies.set('accesstoken', { pair: `accesstoken=${own}`, scope: '/' });
  expect(ok(await login.step('account_creation', firstPassword())).next).toBe('redirect');
});

test('a cross-site request is refused', async ({ keyward, agent }) => {
  const { challenge } = await Login.begin(agent);
  const body = { login_challenge: challenge, identifier_value: newEmail() };
  for (const headers of [
    { origin: 'https://elsewhere.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
  ]) {
    refused(await agent.put('/auth/identities', body, headers), 403, { Origin: 'forbidden' });
  }
  const asText = await agent.put('/auth/identities', JSON.stringify(body), { 'content-type': 'text/plain' });
  refused(asText, 400, { 'Content-Type': 'malformed' });
  const otherBrowser = await new Agent(keyward).put('/auth/identities', body, { origin: keyward.url });
  refused(otherBrowser, 403, { login_challenge: 'forbidden' });
  ok(await agent.put('/auth/identities', body, { origin: keyward.url }));
});

test('bad input names its cause', async ({ keyward }) => {
  const { agent, challenge } = await identified(keyward, newEmail());
  const put = (body) => agent.put('/auth/identities', body, { 'content-type': 'application/json' });
  const step = (authn_step) => agent.post('/auth/login/authn-step', { login_challenge: challenge, authn_step });

  refused(await put('{"login_challenge":'), 400, { body: 'malformed' });
  refused(await put(Buffer.of(0x22, 0xff, 0x22)), 400, { body: 'malformed' });
  refused(await put('[]'), 400, { body: 'malformed' });
  refused(await put({ login_challenge: challenge }), 400, { identifier_value: 'required' });
  refused(await put({ login_challenge: 7, identifier_value: 'a@b@c' }), 400, {
    login_challenge: 'malformed',
    identifier_value: 'malformed',
  });
  refused(await put({ login_challenge: 'unknown', identifier_value: newEmail() }), 404, {
    login_challenge: 'not_found',
  });
  refused(await put({ login_challenge: 'x'.repeat(100_000) }), 413, { size: 'invalid' });
  const code = { method_name: 'emailed_code', metadata: { code: '000000' } };
  refused(await step({ ...code, identity_id: 'not-a-uuid' }), 400, { identity_id: 'malformed' });
  refused(await step({ ...code, identity_id: randomUUID() }), 403, { identity_id: 'forbidden' });
  refused(await step({ identity_id: randomUUID(), method_name: 'telepathy' }), 400, { method_name: 'malformed' });
  expect((await agent.get('/auth/identities')).body.code).toBe('method_not_allowed');
  expect((await agent.get('/auth/nothing')).body.code).toBe('not_found');
});

test('a reset ends every session, token and open flow', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  const halfway = await identified(keyward, user.email);

  const login = await Login.begin(new Agent(keyward));
  expect(ok(await login.identify(user.email, { password_reset: true })).authn_step.method_name).toBe('emailed_code');
  expect((await login.passCode()).authn_step.method_name).toBe('reset_password');
  const next = firstPassword();
  ok(await login.step('reset_password', next));

  expect((await user.api.get('/auth/userinfo')).status).toBe(401);
  expect((await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token })).body.error).toBe(
    'invalid_grant',
  );
  refused(await halfway.step('prehashed_password', user.password), 403, { identity_id: 'forbidden' });
  const { api } = await signIn(keyward, { ...user, password: next.prehashed_password });
  expect(ok(await api.get(`/accounts/${user.accountId}/backup`))).toEqual({ data: 'first', version: 2 });
});

test('the backup and key shares need a flow that has passed its steps', async ({ keyward }) => {
  const user = await signUp(keyward, { backup: 'the backup' });
  const login = await identified(keyward, user.email);
  const path = `/auth/backup?login_challenge=${login.challenge}&identity_id=${user.id}`;
  const share = { account_id: user.accountId, share: 'c2hhcmU=', other_share_hash: 'aGFzaA' };
  const outsider = new Agent(keyward);

  expect((await login.agent.get(path, bearer(login.challenge))).status).toBe(401);
  expect((await login.agent.post('/auth/backup-key-shares', share, bearer(login.challenge))).status).toBe(401);
  ok(await login.step('prehashed_password', user.password));
  expect((await outsider.get(path, bearer(login.challenge))).status).toBe(401);

  const backup = { data: 'the backup', version: 1, account_id: user.accountId };
  expect(ok(await login.agent.get(path, bearer(login.challenge)))).toEqual(backup);
  expect(ok(await outsider.get(path, bearer(login.token)))).toEqual(backup);
  expect(ok(await outsider.post('/auth/backup-key-shares', share, bearer(login.token)), 201)).toEqual(share);

  const byCode = await identified(keyward, user.email, atLevel(1));
  await byCode.passCode();
  const tooLow = await byCode.agent.get(path.replace(login.challenge, byCode.challenge), bearer(byCode.token));
  refused(tooLow, 403, { acr: 'forbidden', required_acr: '2' });
});

test('consent needs every requested legal scope, and grants nothing unrequested', async ({ keyward, app }) => {
  const { agent, id } = await signUp(keyward);
  const url = await agent.follow(authorizationPath(app, { scope: 'openid tos privacy_policy' }));
  const consent_challenge = url.searchParams.get('consent_challenge');
  expect(ok(await agent.get(`/auth/consent/info?consent_challenge=${consent_challenge}`))).toEqual({
    subject: id,
    acr: '2',
    scope: ['openid', 'tos', 'privacy_policy'],
    context: { amr: 'browser_cookie', mid: id },
    client: { id: app.client_id, name: app.name, logo_uri: null },
  });

  const accept = (consented_scopes, identity_id = id) =>
    agent.post('/auth/consent', { consent_challenge, identity_id, consented_scopes });
  refused(await accept(['tos']), 403, { requested_legal_scope: 'tos privacy_policy', consented_legal_scope: 'tos' });
  refused(await accept(['tos', 'privacy_policy'], randomUUID()), 403, { identity_id: 'forbidden' });
  const back = await agent.follow(ok(await accept(['tos', 'privacy_policy', 'email'])).redirect_to);
  expect(back.searchParams.has('code')).toBe(true);
  expect((await agent.follow(authorizationPath(app, { scope: 'openid email' }))).pathname).toBe('/auth/consent/review');
});

test('logout needs the CSRF token, and ends every session of the account', async ({ keyward }) => {
  const user = await signUp(keyward);
  const elsewhere = await signIn(keyward, user);
  refused(await user.agent.post('/auth/logout'), 403, { 'X-CSRF-Token': 'required' });
  refused(await user.agent.post('/auth/logout', undefined, { 'x-csrf-token': elsewhere.csrf }), 403, {
    'X-CSRF-Token': 'invalid',
  });
  ok(await user.agent.post('/auth/logout', undefined, { 'x-csrf-token': user.csrf }), 204);
  expect((await elsewhere.api.get('/auth/userinfo')).status).toBe(401);
});

test('/auth/reset restarts a flow, and signs out only the browser that began it', async ({ keyward, agent, app }) => {
  const user = await signUp(keyward);
  const path = authorizationPath(app, { prompt: 'login', state: 'kept' });
  const reset = async ({ challenge }) => (await user.agent.get(`/auth/reset?login_challenge=${challenge}`)).location;

  expect((await reset({ challenge: 'unknown' })).href).toBe(`${keyward.url}/`);
  await reset(await Login.begin(agent, path));
  ok(await user.api.get('/auth/userinfo'));
  expect((await reset(await Login.begin(user.agent, path))).href).toMatch(/\/_\/oauth2\/auth\?.*state=kept/);
  expect((await user.api.get('/auth/userinfo')).status).toBe(401);
});

test("the callback redeems only its own session's code, once, and leads to our own pages only", async ({ keyward }) => {
  const [user, other] = await Promise.all([signUp(keyward), signUp(keyward)]);
  const { location } = await user.agent.get(authorizationPath(FIRST_PARTY, { state: '//elsewhere.example/account' }));
  refused(await other.agent.get(location), 403, { code: 'invalid' });
  expect((await user.agent.get(location)).location.href).toMatch(`${keyward.url}/account#id_token=`);
  refused(await user.agent.get(location), 403, { code: 'invalid' });
});
