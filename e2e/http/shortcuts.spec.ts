// The HTTP server answers six calls by itself. A query string sends the same call to the engine or to Next.js, whose
// answer must be the same in every respect.
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import {
  Agent,
  appTokens,
  authorizationPath,
  basic,
  bearer,
  expect,
  identified,
  newPasswordHash,
  ok,
  signUp,
  test,
  tokenRequest,
} from '../harness';

const OWN_TO_EACH = ['date', 'x-request-id', 'content-security-policy'];
const OF_NEXT = [...OWN_TO_EACH, 'vary', 'content-encoding', 'transfer-encoding', 'content-length'];

async function bothWays(agent, method, path, body, headers, ignored = OWN_TO_EACH) {
  const ask = async (target) => {
    const answer = await agent.send(method, target, body, headers);
    return { ...answer, text: undefined, headers: [...answer.headers].filter(([name]) => !ignored.includes(name)) };
  };
  const short = await ask(path);
  expect(short).toEqual(await ask(`${path}?long`));
  return short;
}

const introspect = (keyward, client, form, headers = {}) =>
  bothWays(new Agent(keyward), 'POST', '/_/oauth2/introspect', new URLSearchParams(form), {
    ...basic(client.client_id, client.client_secret),
    ...headers,
  });

const userinfo = (keyward, token, headers = {}) =>
  bothWays(new Agent(keyward), 'GET', '/_/oauth2/userinfo', undefined, { ...bearer(token), ...headers });

test('a live token gets the engine’s answers, whatever its scope', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  for (const scope of ['openid', 'openid email', 'profile openid groups', 'openid email offline_access']) {
    const { access_token: token } = await appTokens(user, app, scope);
    expect(ok(await userinfo(keyward, token)).email).toBe(scope.includes('email') ? user.email : undefined);
    for (const form of [{ token }, { token, token_type_hint: 'access_token' }])
      expect(ok(await introspect(keyward, app, form))).toMatchObject({
        active: true,
        sub: user.id,
        sid: user.sessionId,
      });
  }
  const { access_token } = await appTokens(user, app, 'offline_access');
  expect((await userinfo(keyward, access_token)).status).toBe(403);
});

test('a narrowed token tells no more than its own scope, and a refresh token is no bearer', async ({
  keyward,
  app,
}) => {
  const { refresh_token } = await appTokens(await signUp(keyward), app, 'openid email offline_access');
  const narrow = ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token, scope: 'openid' }));
  expect(ok(await userinfo(keyward, narrow.access_token))).not.toHaveProperty('email');
  expect(ok(await introspect(keyward, app, { token: narrow.access_token })).scope).toBe('openid');
  expect((await userinfo(keyward, narrow.refresh_token)).status).toBe(401);
  expect(ok(await introspect(keyward, app, { token: narrow.refresh_token }))).not.toHaveProperty('token_type');
});

test('the wrong caller is refused', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { access_token: token } = await appTokens(user, app);
  const other = await keyward.addClient();
  expect(ok(await introspect(keyward, other, { token }))).toEqual({ active: false });
  const wrongIds = [other.client_id, app.client_id.toUpperCase(), 'no-uuid'].map((client_id) => ({ client_id }));
  for (const wrong of [{ client_secret: other.client_secret }, { client_secret: '' }, ...wrongIds])
    expect((await introspect(keyward, { ...app, ...wrong }, { token })).body).toHaveProperty('error');
  for (const headers of [{ origin: 'https://elsewhere.example' }, { 'content-type': 'text/plain' }])
    expect((await introspect(keyward, app, { token }, headers)).status).toBe(400);
  for (const headers of [{ origin: 'https://elsewhere.example' }, { dpop: 'x' }])
    expect((await userinfo(keyward, token, headers)).body).toHaveProperty('error');

  const { access_token } = await appTokens(user, other);
  await keyward.sql`update clients set secret_hash = null where id = ${other.client_id}`;
  expect((await introspect(keyward, other, { token: access_token })).status).toBe(401);
});

const ENDINGS = {
  'its session has ended': (sql, { sessionId }) => sql`delete from sessions where id = ${sessionId}`,
  'its owner is disabled': (sql, { id }) => sql`update identities set disabled_at = now() where id = ${id}`,
  'it has expired': (sql, { sessionId }) => sql`update tokens set expires_at = now() where session_id = ${sessionId}`,
  'its grant is revoked': (sql, { id }) => sql`delete from grants where identity_id = ${id}`,
};

for (const [ending, end] of Object.entries(ENDINGS)) {
  test(`a token that was just accepted is refused once ${ending}`, async ({ keyward, app }) => {
    const user = await signUp(keyward);
    const { access_token: token } = await appTokens(user, app);
    ok(await userinfo(keyward, token));
    expect(ok(await introspect(keyward, app, { token })).active).toBe(true);
    await end(keyward.sql, user);
    expect((await userinfo(keyward, token)).status).toBe(401);
    expect(ok(await introspect(keyward, app, { token }))).toEqual({ active: false });
  });
}

test('a token that could outlive its grant ends with the grant', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const endGrantIn = (time) =>
    keyward.sql`update grants set expires_at = now() + ${time}::interval where identity_id = ${user.id}`;
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  await endGrantIn('10 minutes');
  const { access_token: token } = ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }));
  expect(ok(await userinfo(keyward, token)).sub).toBe(user.id);
  expect(ok(await introspect(keyward, app, { token })).active).toBe(true);
  await endGrantIn('-1 minute');
  expect((await userinfo(keyward, token)).status).toBe(401);
  expect(ok(await introspect(keyward, app, { token }))).toEqual({ active: false });
});

test('a token that was bought after its session ended names no session', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  ok(await user.api.delete('/sessions/current'), 204);
  const { access_token: token } = ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }));
  expect(ok(await userinfo(keyward, token))).not.toHaveProperty('sid');
  expect(ok(await introspect(keyward, app, { token })).active).toBe(true);
});

test('a token that is bound to a key is no bearer token', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { access_token: token } = await appTokens(user, app);
  await keyward.sql`
    update tokens set payload = (payload::jsonb || '{"jkt": "key"}')::json where session_id = ${user.sessionId}`;
  expect((await userinfo(keyward, token)).status).toBe(401);
  expect(ok(await introspect(keyward, app, { token }))).toMatchObject({ token_type: 'DPoP', cnf: { jkt: 'key' } });
});

test('a body that arrives after its headers is read whole', async ({ keyward, app }) => {
  const { access_token } = await appTokens(await signUp(keyward), app);
  const headers = {
    ...basic(app.client_id, app.client_secret),
    'content-type': 'application/x-www-form-urlencoded',
    expect: '100-continue',
  };
  const answer = await new Promise((resolve, reject) => {
    const call = request(`${keyward.url}/_/oauth2/introspect`, { method: 'POST', headers }, resolve);
    call.on('error', reject).on('continue', () => call.end(`token=${access_token}`));
  });
  expect(await json(answer)).toMatchObject({ active: true });
});

test('the sign-in calls answer as they do through Next.js', async ({ keyward, agent }) => {
  const user = await signUp(keyward);
  const login_challenge = (await agent.follow(authorizationPath())).searchParams.get('login_challenge');
  const call = async (method, path, body, headers = {}) =>
    (await bothWays(agent, method, path, body, headers, OF_NEXT)).status;

  const identify = { login_challenge, identifier_value: user.email };
  expect(await call('PUT', '/auth/identities', identify)).toBe(200);
  expect(await call('PUT', '/auth/identities', identify, { origin: 'https://elsewhere.example' })).toBe(403);
  for (const body of [undefined, '{', {}])
    expect(await call('PUT', '/auth/identities', body, { 'content-type': 'application/json' })).toBe(400);

  const authn_step = { identity_id: user.id, method_name: 'prehashed_password', metadata: newPasswordHash() };
  expect(await call('POST', '/auth/login/authn-step', { login_challenge, authn_step })).toBe(403);
  const keys_jwe = 'not a JWE';
  expect(await call('POST', '/auth/login/key', { login_challenge, keys_jwe })).toBe(400);

  const share = { account_id: user.accountId, share: 'AAAA', other_share_hash: 'BBBB' };
  expect(await call('POST', '/backup-key-shares', share)).toBe(401);
  expect(await call('POST', '/backup-key-shares', { ...share, backup_version: 9 }, bearer(user.token))).toBe(409);
  for (const [path, other_share_hash] of [
    ['/backup-key-shares', 'CCCC'],
    ['/backup-key-shares?long', 'DDDD'],
  ])
    expect(ok(await user.api.post(path, { ...share, other_share_hash }), 201)).toEqual({ ...share, other_share_hash });
});

test('the last step of a sign-in gives the same answer and cookies as through Next.js', async ({ keyward }) => {
  const user = await signUp(keyward);
  const authn_step = { identity_id: user.id, method_name: 'prehashed_password', metadata: user.password };
  async function finish(path) {
    const login = await identified(keyward, user.email);
    const answer = await login.post(path, { authn_step, with_vault: true });
    return {
      fields: Object.keys(ok(answer)),
      vault: answer.body.vault,
      headers: [...answer.headers]
        .filter(([name]) => !OF_NEXT.includes(name))
        .map(([name, value]) => [name, name === 'set-cookie' ? value.replace(/=[^;]*/, '') : value]),
    };
  }
  const short = await finish('/auth/login/authn-step');
  expect(short.vault.account_id).toBe(user.accountId);
  expect(short.headers).toContainEqual(['set-cookie', expect.stringMatching(/^accesstoken;.*HttpOnly/)]);
  expect(short).toEqual(await finish('/auth/login/authn-step?long'));
});
