import * as oidc from 'openid-client';
import {
  Agent,
  appTokens,
  authorizationPath,
  consent,
  expect,
  Login,
  newEmail,
  newPasswordHash,
  ok,
  signUp,
  test,
  times,
  tokenRequest,
  withToken,
} from '../harness';
import { relyingParty } from '../harness/relying-party';

const KINDS = {
  'a confidential client, by Basic': { authenticate: oidc.ClientSecretBasic },
  'a confidential client, by POST': { authenticate: oidc.ClientSecretPost },
  'a public client': { authenticate: oidc.None, flags: ['--public'] },
};

for (const [kind, { authenticate, flags }] of Object.entries(KINDS)) {
  test(`openid-client goes from sign-in to logout as ${kind}`, async ({ keyward, agent }) => {
    const client = await keyward.addClient({ flags });
    const { config, signIn } = await relyingParty(keyward, client, authenticate(client.client_secret));
    const [first, second] = [newEmail(), newEmail()].map((email) => ({ email, password: newPasswordHash() }));
    const as = (user) => async (url) => consent(agent, await (await Login.begin(agent, url)).complete(user));
    const silently = (url) => agent.follow(url);

    await expect(signIn({ prompt: 'none' }, silently)).rejects.toMatchObject({ error: 'login_required' });

    const byCode = (await signIn({}, as(first))).claims();
    expect(byCode).toMatchObject({
      acr: '1',
      amr: ['emailed_code'],
      email: first.email,
      email_verified: true,
      mid: byCode.sub,
    });
    expect(byCode).not.toHaveProperty('aid');

    expect((await signIn({ prompt: 'none' }, silently)).claims()).toMatchObject({
      sub: byCode.sub,
      amr: ['browser_cookie'],
    });
    await expect(signIn({ prompt: 'none', acr_values: '2' }, silently)).rejects.toMatchObject({
      error: 'login_required',
    });

    const steppedUp = await signIn({ acr_values: '2' }, as(first));
    expect(steppedUp.claims()).toMatchObject({
      sub: byCode.sub,
      sid: byCode.sid,
      acr: '2',
      amr: ['emailed_code', 'account_creation'],
    });
    expect(keyward.mailbox.to(first.email)).toHaveLength(1);

    const other = await signIn({ prompt: 'login' }, as(second));
    expect(other.claims().email).toBe(second.email);
    expect(await oidc.tokenIntrospection(config, steppedUp.access_token)).toEqual({ active: false });

    const refreshed = await oidc.refreshTokenGrant(config, other.refresh_token);
    expect(refreshed.refresh_token).not.toBe(other.refresh_token);
    expect(await oidc.fetchUserInfo(config, refreshed.access_token, other.claims().sub)).toMatchObject({
      email: second.email,
      acr: '1',
    });

    const logout = oidc.buildEndSessionUrl(config, {
      id_token_hint: other.id_token,
      post_logout_redirect_uri: 'https://app.example/',
    });
    const xsrf = (await agent.follow(logout)).searchParams.get('xsrf');
    const confirmed = await agent.post(
      '/_/oauth2/sessions/logout/confirm',
      new URLSearchParams({ xsrf, logout: 'yes' }),
    );
    expect(confirmed.location.href).toBe('https://app.example/');
    await expect(signIn({ prompt: 'none' }, silently)).rejects.toMatchObject({ error: 'login_required' });
    expect(await oidc.tokenIntrospection(config, refreshed.access_token)).toEqual({ active: false });
  });
}

test('of twenty parallel redemptions of a code, at most one succeeds', async ({ keyward, app }) => {
  const { agent } = await signUp(keyward);
  const url = await consent(agent, await agent.follow(authorizationPath(app)));
  const params = {
    grant_type: 'authorization_code',
    code: url.searchParams.get('code'),
    redirect_uri: app.redirect_uri,
  };
  const answers = await times(20, () => tokenRequest(keyward, app, params));
  expect(answers.filter(({ body }) => body.error === 'invalid_grant').length).toBeGreaterThanOrEqual(19);
  expect(answers.filter(({ status }) => status >= 500)).toEqual([]);
});

test('two tabs may refresh at once, and a later reuse revokes the family', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  const refresh = (token) => tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token: token });
  const [one, two] = (await Promise.all([refresh(refresh_token), refresh(refresh_token)])).map((answer) => ok(answer));

  await keyward.sql`update tokens set consumed_at = consumed_at - interval '6 seconds'
    where grant_id in (select id from grants where identity_id = ${user.id})`;
  expect((await refresh(refresh_token)).body.error).toBe('invalid_grant');
  expect((await refresh(one.refresh_token)).body.error).toBe('invalid_grant');
  expect((await withToken(keyward, two.access_token).get('/_/oauth2/userinfo')).status).toBe(401);
});

test('an app introspects and revokes its own tokens only', async ({ keyward, app, agent }) => {
  const stranger = await keyward.addClient();
  const { access_token: token } = await appTokens(await signUp(keyward), app);
  const call = (path, { client_id, client_secret }) =>
    agent.post(`/_/oauth2/${path}`, new URLSearchParams({ client_id, client_secret, token }));

  expect(ok(await call('introspect', stranger))).toEqual({ active: false });
  await call('revoke', stranger);
  expect(ok(await call('introspect', app))).toMatchObject({ active: true, client_id: app.client_id });
  expect((await call('introspect', { ...app, client_secret: 'wrong' })).status).toBe(401);
  ok(await call('revoke', app));
  expect(ok(await call('introspect', app))).toEqual({ active: false });
});

test('an unregistered redirect URI gets an error page, and no redirect', async ({ app, agent }) => {
  const answer = await agent.get(authorizationPath({ ...app, redirect_uri: 'https://evil.example/callback' }), {
    accept: 'text/html',
  });
  expect(answer).toMatchObject({ status: 400, location: null });
  expect(answer.text).toContain('redirect_uri');
});

test('a public client needs PKCE, and may choose its loopback port', async ({ keyward, agent }) => {
  const client = await keyward.addClient({ redirectUri: 'http://127.0.0.1/callback', flags: ['--public'] });
  const onAnyPort = { ...client, redirect_uri: 'http://127.0.0.1:49152/callback' };
  expect((await agent.follow(authorizationPath(onAnyPort))).searchParams.get('error')).toBe('invalid_request');
  const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge('v'.repeat(43)), code_challenge_method: 'S256' };
  expect((await agent.follow(authorizationPath(onAnyPort, pkce))).pathname).toBe('/auth/login');
});

test('max_age and a login_hint for someone else ask again', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  await appTokens(user, app);
  await keyward.sql`update sessions set authenticated_at = now() - interval '5 minutes' where id = ${user.sessionId}`;
  const lands = async (params) => (await user.agent.follow(authorizationPath(app, params))).pathname;
  expect(await lands({ max_age: '600', login_hint: user.email.toUpperCase() })).toBe('/callback');
  expect(await lands({ login_hint: newEmail() })).toBe('/auth/login');
  expect(await lands({ max_age: '60' })).toBe('/auth/login');
  const login = await Login.begin(user.agent, authorizationPath(app, { max_age: '0' }));
  expect((await login.complete(user)).searchParams.has('code')).toBe(true);
});

test('a trusted app skips consent, except for legal scopes', async ({ keyward }) => {
  const client = await keyward.addClient({ flags: ['--trusted'] });
  const { agent } = await signUp(keyward);
  expect((await agent.follow(authorizationPath(client, { scope: 'openid email' }))).pathname).toBe('/callback');
  expect((await agent.follow(authorizationPath(client, { scope: 'openid tos' }))).pathname).toBe(
    '/auth/consent/review',
  );
});

test('browser apps may call from their own origin, errors included', async ({ keyward }) => {
  const client = await keyward.addClient({ flags: ['--public'] });
  const from = (origin) => Object.assign(new Agent(keyward), { headers: { origin } });
  const allowed = (answer) => answer.headers.get('access-control-allow-origin');
  const badCode = new URLSearchParams({ client_id: client.client_id, grant_type: 'authorization_code', code: 'x' });
  const ours = from('https://app.example');
  for (const answer of [
    await ours.get('/.well-known/openid-configuration'),
    await ours.get('/_/oauth2/jwks'),
    await ours.post('/_/oauth2/token', badCode),
  ]) {
    expect(allowed(answer)).toBe('https://app.example');
  }
  expect(allowed(await from('https://evil.example').post('/_/oauth2/token', badCode))).toBeNull();
});

test('URLs come from the settings, whatever name the server was reached by', async ({ keyward }) => {
  const headers = { 'x-forwarded-host': 'evil.example', 'x-forwarded-proto': 'https' };
  const discovery = await (
    await fetch(`http://127.0.0.1:${keyward.env.PORT}/.well-known/openid-configuration`, { headers })
  ).json();
  expect(discovery).toMatchObject({
    issuer: keyward.url,
    token_endpoint: `${keyward.url}/_/oauth2/token`,
    id_token_signing_alg_values_supported: ['RS256'],
  });
});
