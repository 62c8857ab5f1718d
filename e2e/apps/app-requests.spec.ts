// Requests as real apps make them, which is not always as a specification would have it.
import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import {
  Agent,
  appTokens,
  authorizationPath,
  basic,
  consent,
  expect,
  keyRequest,
  ok,
  refused,
  signUp,
  tokenRequest,
  withToken,
} from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const VERIFIER = 'v'.repeat(43);
const PKCE = { code_challenge: await oidc.calculatePKCECodeChallenge(VERIFIER), code_challenge_method: 'S256' };

const visit = async ({ agent }, path) => consent(agent, await agent.follow(path));

const redeem = (keyward, client, url, more = {}) =>
  tokenRequest(keyward, client, {
    grant_type: 'authorization_code',
    code: url.searchParams.get('code'),
    redirect_uri: client.redirect_uri,
    ...more,
  });

const refresh = (keyward, client, { refresh_token }, more = {}) =>
  tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token, ...more });

const everyScope = async (agent) => ok(await agent.get('/.well-known/openid-configuration')).scopes_supported;

test('a program gets JSON, whatever it accepts and whatever it calls', async ({ app, agent }) => {
  const java = { accept: 'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2' };
  const form = () => new URLSearchParams({ grant_type: 'authorization_code', code: 'x', token: 'x' });
  for (const path of ['token', 'introspect', 'revoke', 'par', 'device/auth']) {
    const answer = await agent.post(`/_/oauth2/${path}`, form(), { ...java, ...basic(app.client_id, 'wrong') });
    expect([answer.status, answer.body?.error], path).toEqual([401, 'invalid_client']);
  }
  const CALLS = [
    ['GET', '/_/oauth2/userinfo', 401],
    ['GET', '/_/oauth2/userinfo/emails', 404],
    ['POST', '/_/oauth2/register', 404],
    ['GET', '/_/oauth2/token', 405],
    ['OPTIONS', '/_/oauth2/token', 405],
    ['POST', '/.well-known/openid-configuration', 405],
  ];
  for (const [method, path, status] of CALLS) {
    const answer = await agent.send(method, path, undefined, java);
    expect([answer.status, typeof answer.body?.error], `${method} ${path}`).toEqual([status, 'string']);
  }
  for (const path of ['/.well-known/webfinger', '/admin/api/users', '/auth/userinfo/emails', '/identities/a/b/c'])
    expect(ok(await agent.get(path, java), 404).code, path).toBe('not_found');
  expect(ok(await agent.get('/v1/v1/auth/start', java), 404).errno).toBe(999);
  expect(ok(await agent.get('/index.php/apps/passwords/api/1.0/password/list', java), 404).status).toBe('error');
  expect((await agent.get('/accountancy', java)).headers.get('content-type')).toContain('text/html');
  expect((await agent.get('/_/oauth2/token')).headers.get('allow')).toBe('POST');
  expect(ok(await agent.post('/_/oauth2/revoke', form(), basic(app.client_id, app.client_secret)))).toEqual({});
});

test('preferred_username is the address only for an app that may see it', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const namesIn = async ({ id_token, access_token }) => {
    const api = withToken(keyward, access_token);
    const paths = ['/_/oauth2/userinfo', '/_/oauth2/userinfo?long', '/auth/userinfo'];
    const answers = await Promise.all(paths.map(async (path) => ok(await api.get(path))));
    return [...new Set([decodeJwt(id_token), ...answers].map((claims) => claims.preferred_username))];
  };
  expect(await namesIn(await appTokens(user, app, 'openid profile'))).toEqual([user.id]);
  expect(await namesIn(await appTokens(user, app, 'openid email'))).toEqual([undefined]);
  const whole = await appTokens(user, app, 'openid profile email offline_access');
  expect(await namesIn(whole)).toEqual([user.email]);
  expect(await namesIn(ok(await refresh(keyward, app, whole, { scope: 'openid profile' })))).toEqual([user.id]);
});

test('a request without a known scope gets the default ones', async ({ keyward, addApp, admin }) => {
  const user = await signUp(keyward);
  const plain = await addApp();
  const wider = await addApp({ default_scopes: ['openid', 'email', 'offline_access'], device_flow: true });
  for (const params of [{ scope: '' }, { scope: 'mcp:tools' }, { scope: ' read  write', nonce: 'n', max_age: '600' }]) {
    const tokensOf = async (client) =>
      ok(await redeem(keyward, client, await visit(user, authorizationPath(client, params))));
    expect((await tokensOf(plain)).scope).toBe('openid');
    expect(await tokensOf(wider)).toMatchObject({ scope: 'openid email offline_access', refresh_token: /./ });
  }
  const { config, signIn } = await relyingParty(keyward, wider);
  const pushed = await signIn({ scope: 'mcp:tools' }, (url) => visit(user, url), { push: true });
  expect(pushed.scope).toBe('openid email offline_access');
  expect(await oidc.initiateDeviceAuthorization(config, {})).toHaveProperty('user_code');
  const withKey = await admin.patch(`/admin/api/apps/${plain.client_id}`, { default_scopes: ['app_key'] });
  refused(withKey, 400, { default_scopes: 'malformed' });
});

test('an app that asks for every scope signs in without a key, and refreshes', async ({ keyward, app, agent }) => {
  const user = await signUp(keyward);
  const scopes = await everyScope(agent);
  expect(scopes).toContain('app_key');
  const scope = ['minio', ...scopes.toReversed()].join(' ');
  const tokens = await appTokens(user, app, scope);
  expect(tokens).not.toHaveProperty('keys_jwe');
  expect(tokens.scope.split(' ').sort()).toEqual(
    scopes.filter((name) => !['app_key', 'sharing'].includes(name)).sort(),
  );
  expect(ok(await refresh(keyward, app, tokens, { scope })).scope).toBe(tokens.scope);

  for (const params of [{ scope: 'openid app_key' }, { scope: 'openid email app_key' }, { scope, keys_jwk: 'x' }]) {
    const url = await user.agent.follow(authorizationPath(app, { ...params, ...PKCE }));
    expect(url.searchParams.get('error')).toBe('invalid_request');
  }
  const asked = await user.agent.follow((await keyRequest(keyward, app, { scope })).path);
  expect(ok(await user.agent.get(`/auth/consent/info${asked.search}`)).scope).toContain('app_key');
});

test('a refresh ignores what the sign-in ignored, and gains nothing', async ({ keyward, app }) => {
  const scope = 'openid offline_access read:user';
  const first = await appTokens(await signUp(keyward), app, scope);
  const second = ok(await refresh(keyward, app, first, { scope }));
  const third = ok(await refresh(keyward, app, second, { scope: 'read:user' }));
  expect([second.scope, third.scope]).toEqual([first.scope, first.scope]);
  expect((await refresh(keyward, app, third, { scope: `${scope} email` })).body.error).toBe('invalid_scope');
});

test('an app with a secret has a site and a scheme of its own, which needs PKCE', async ({ keyward, addApp }) => {
  const site = await addApp({ redirect_uris: ['https://photos.example/login', 'app.photos:///oauth-callback'] });
  const phone = { ...site, redirect_uri: 'app.photos:///oauth-callback' };
  const user = await signUp(keyward);
  await appTokens(user, site);
  expect((await visit(user, authorizationPath(phone))).searchParams.get('error_description')).toContain('PKCE');
  const url = await visit(user, authorizationPath(phone, PKCE));
  expect(url.href).toMatch(/^app\.photos:\/\/\/oauth-callback\?code=/);
  ok(await redeem(keyward, phone, url, { code_verifier: VERIFIER }));
});

test('a loopback port stays free beside URIs of other kinds', async ({ addApp, agent }) => {
  const others = ['http://nas.lan/callback', 'https://localhost/callback', 'notes:/callback'];
  const client = await addApp({ public: true, redirect_uris: ['http://127.0.0.1/callback', ...others] });
  const status = async (redirect_uri) => (await agent.get(authorizationPath({ ...client, redirect_uri }, PKCE))).status;
  for (const uri of ['http://127.0.0.1:49152/callback', ...others]) expect(await status(uri), uri).toBe(302);
  for (const uri of ['http://nas.lan:81/callback', 'http://127.0.0.1:49152/other']) expect(await status(uri)).toBe(400);
});

test('an app shell calls from the origins that were registered', async ({ keyward, addApp, admin }) => {
  const shells = ['https://localhost', 'capacitor://localhost', 'http://tauri.localhost', 'app://.', 'file://'];
  const client = await addApp({ public: true, origins: ['HTTPS://Localhost:443/', ...shells.slice(1)] });
  const user = await signUp(keyward);
  const url = await visit(user, authorizationPath(client, PKCE));
  const { access_token } = ok(await redeem(keyward, client, url, { code_verifier: VERIFIER }));
  const allowedFrom = async (origin) => {
    const form = new URLSearchParams({ client_id: client.client_id, grant_type: 'refresh_token', refresh_token: 'x' });
    const answers = [
      await new Agent(keyward).post('/_/oauth2/token', form, { origin }),
      await withToken(keyward, access_token).get('/_/oauth2/userinfo', { origin }),
    ];
    return answers.map(({ headers }) => headers.get('access-control-allow-origin'));
  };
  for (const origin of shells) expect(await allowedFrom(origin)).toEqual([origin, origin]);
  for (const origin of ['https://localhost:8443', 'null']) expect(await allowedFrom(origin)).toEqual([null, null]);
  for (const origin of ['*', 'null', 'localhost', 'https://*.example', 'https://app.example/path']) {
    const answer = await admin.patch(`/admin/api/apps/${client.client_id}`, { origins: [origin] });
    refused(answer, 400, { origins: 'malformed' });
  }
});

test('a URI that could never match is refused with the cause', async ({ addApp, admin }) => {
  const { client_id } = await addApp({
    redirect_uris: ['https://app.example/cb?fields=a,b', 'myapp:callback', 'http://[::1]/cb'],
  });
  const CAUSES = {
    'https://app.example/*': 'wildcard',
    'https://*.example/callback': 'wildcard',
    'http://localhost:*/callback': 'wildcard',
    'https://a.example/cb,https://b.example/cb': 'not a list',
    'https://a.example/cb, https://b.example/cb': 'not a list',
    'https://a.example/cb;app.photos:///cb': 'not a list',
    'https://a.example/cb,': 'not a list',
    'https://a.example/cb https://b.example/cb': 'without spaces',
    'https://a.example/cb\u200b': 'invisible',
    'https://{host}/callback': 'placeholder',
    'https://$host/callback': 'placeholder',
    'https://a.example/$BASE_PATH/callback': 'placeholder',
    'https://a.example/auth/:provider/callback': 'placeholder',
    'https://a.example/api/auth/callback/[provider]': 'placeholder',
    '"https://a.example/cb"': 'quotes',
    'localhost:8080/callback': 'https://',
    'https:/a.example/cb': 'https://',
  };
  for (const [uri, cause] of Object.entries(CAUSES)) {
    for (const field of ['redirect_uris', 'post_logout_redirect_uris']) {
      expect(ok(await admin.patch(`/admin/api/apps/${client_id}`, { [field]: [uri] }), 400).desc, uri).toContain(cause);
    }
  }
});

test('the operator is told what an app got wrong, and no secret', async ({ keyward, addApp, admin, agent }) => {
  const client = await addApp({ name: 'Misconfigured', trusted: true });
  const problems = async () => ok(await admin.get(`/admin/api/apps/${client.client_id}/problems`));
  const logged = () =>
    keyward.output.split('\n').filter((line) => /was refused/.test(line) && line.includes(client.client_id));
  await agent.get(authorizationPath(client, { prompt: 'none' }));
  expect(await problems()).toEqual([]);

  const url = await visit(await signUp(keyward), authorizationPath(client, PKCE));
  const [secret, verifier] = ['the-secret-of-another-app', 'w'.repeat(43)];
  await redeem(keyward, { ...client, client_secret: secret }, url);
  await redeem(keyward, client, url, { code_verifier: verifier });
  await redeem(keyward, { ...client, redirect_uri: 'https://app.example/other' }, url, { code_verifier: VERIFIER });
  await redeem(keyward, { client_id: client.client_secret, client_secret: client.client_id }, url);
  await agent.get(authorizationPath({ ...client, redirect_uri: 'http://app.example/\u202e\ncallback' }));
  await expect
    .poll(problems)
    .toMatchObject([
      { cause: 'redirect_uri', value: 'http://app.example/\ufffd\ufffdcallback' },
      { cause: 'code_redirect_uri', value: 'https://app.example/other' },
      { cause: 'pkce', value: expect.stringContaining('code_verifier does not match') },
      { cause: 'secret' },
    ]);
  await expect.poll(logged).toHaveLength(4);
  expect(JSON.parse(logged()[2])).toMatchObject({ app: 'Misconfigured', value: 'https://app.example/other' });
  expect(keyward.output).toContain('no app has the id');
  for (const hidden of [secret, verifier, client.client_secret]) {
    expect(keyward.output + JSON.stringify(await problems())).not.toContain(hidden);
  }

  for (let count = 0; count < 40; count++) {
    await redeem(keyward, { ...client, redirect_uri: `https://${count}.example` }, url, { code_verifier: VERIFIER });
  }
  expect(await problems()).toHaveLength(8);
  expect(logged().length).toBeLessThanOrEqual(23);
});

test('a faulty logout request still signs out, and returns nowhere', async ({ keyward, addApp, admin }) => {
  const { client_id } = await addApp();
  const post_logout_redirect_uri = 'https://elsewhere.example/';
  for (const params of [{ client_id }, { client_id: 'unknown' }, { client_id, id_token_hint: 'not.a.token' }]) {
    const { agent, api } = await signUp(keyward, { account: false });
    agent.headers.accept = 'text/html';
    const query = new URLSearchParams({ ...params, post_logout_redirect_uri, ui_locales: 'fr' });
    const page = await agent.follow(`/_/oauth2/sessions/logout?${query}`);
    expect([page.pathname, page.searchParams.get('ui_locales')]).toEqual(['/auth/sign-out', 'fr']);
    const form = new URLSearchParams({ xsrf: page.searchParams.get('xsrf'), logout: 'yes' });
    const { location } = await agent.post('/_/oauth2/sessions/logout/confirm', form);
    expect((await agent.follow(location)).href).toBe(`${keyward.url}/auth/signed-out`);
    expect((await api.get('/auth/userinfo')).status).toBe(401);
  }
  expect(ok(await admin.get(`/admin/api/apps/${client_id}/problems`))).toMatchObject([
    { cause: 'post_logout_redirect_uri', value: post_logout_redirect_uri },
  ]);
});
