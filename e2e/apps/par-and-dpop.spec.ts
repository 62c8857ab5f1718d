import { createHash, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { authorizationPath, consent, expect, Login, newEmail, signUp, times, withToken } from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const accepting = (agent) => async (url) => consent(agent, await agent.follow(url));

test('openid-client signs in with a pushed request, which works once', async ({ keyward, addApp, agent }) => {
  const client = await addApp({ require_par: true });
  const { signIn } = await relyingParty(keyward, client);
  const email = newEmail();
  let pushed: URL;
  const visit = async (url) => {
    pushed = url;
    return consent(agent, await (await Login.begin(agent, url)).complete({ email }));
  };
  const tokens = await signIn({}, visit, { push: true });
  expect([...pushed.searchParams.keys()].sort()).toEqual(['client_id', 'request_uri']);
  expect(tokens.claims().email).toBe(email);
  expect(tokens.refresh_token).toBeDefined();

  const again = await agent.get(pushed);
  expect(again.location?.searchParams.get('error') ?? again.body.error).toBe('invalid_request_uri');
  const unpushed = await agent.follow(authorizationPath(client));
  expect(unpushed.searchParams.get('error_description')).toContain('Pushed Authorization Request must be used');
});

test('parameters beside a pushed request are ignored', async ({ keyward, app }) => {
  const { agent } = await signUp(keyward);
  const { signIn } = await relyingParty(keyward, app);
  const widened = (url) => accepting(agent)(`${url}&scope=openid+email+offline_access`);
  expect((await signIn({ scope: 'openid' }, widened, { push: true })).scope).toBe('openid');
});

test('of parallel uses of a pushed request, one gets a code', async ({ keyward, addApp }) => {
  const client = await addApp({ trusted: true });
  const { agent } = await signUp(keyward);
  const { config } = await relyingParty(keyward, client);
  const url = await oidc.buildAuthorizationUrlWithPAR(config, { redirect_uri: client.redirect_uri, scope: 'openid' });
  const answers = await times(10, () => agent.get(url));
  expect(answers.filter(({ location }) => location?.searchParams.has('code'))).toHaveLength(1);
});

test('openid-client binds its tokens to a DPoP key, without which they are useless', async ({ keyward, addApp }) => {
  const client = await addApp({ public: true, require_dpop: true });
  const { agent, id } = await signUp(keyward);
  const { config, signIn } = await relyingParty(keyward, client, oidc.None());
  const keys = await oidc.randomDPoPKeyPair();
  const DPoP = oidc.getDPoPHandle(config, keys);
  const otherKey = { DPoP: oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair()) };
  await expect(signIn({}, accepting(agent))).rejects.toMatchObject({ error: 'invalid_grant' });

  const tokens = await signIn({}, accepting(agent), { push: true, DPoP });
  expect(tokens.token_type).toBe('dpop');
  expect((await oidc.tokenIntrospection(config, tokens.access_token)).cnf).toEqual({
    jkt: await calculateJwkThumbprint(await exportJWK(keys.publicKey)),
  });
  expect((await oidc.fetchUserInfo(config, tokens.access_token, id, { DPoP })).sub).toBe(id);

  await expect(oidc.fetchUserInfo(config, tokens.access_token, id, otherKey)).rejects.toMatchObject({ status: 401 });
  for (const path of ['/_/oauth2/userinfo', '/auth/userinfo']) {
    expect((await withToken(keyward, tokens.access_token).get(path)).status, path).toBe(401);
  }
  await expect(oidc.refreshTokenGrant(config, tokens.refresh_token, {}, otherKey)).rejects.toMatchObject({
    error: 'invalid_grant',
  });
  expect((await oidc.refreshTokenGrant(config, tokens.refresh_token, {}, { DPoP })).token_type).toBe('dpop');
});

test('of parallel copies of a DPoP proof, one is accepted', async ({ keyward, app }) => {
  const { agent } = await signUp(keyward);
  const { config, signIn } = await relyingParty(keyward, app);
  const keys = await oidc.randomDPoPKeyPair();
  const { access_token: token } = await signIn({}, accepting(agent), { DPoP: oidc.getDPoPHandle(config, keys) });
  const htu = `${keyward.url}/_/oauth2/userinfo`;
  const ath = createHash('sha256').update(token).digest('base64url');
  const dpop = await new SignJWT({ htm: 'GET', htu, ath, jti: randomUUID() })
    .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk: await exportJWK(keys.publicKey) })
    .setIssuedAt()
    .sign(keys.privateKey);
  const headers = { authorization: `DPoP ${token}`, dpop };
  const answers = await times(20, () => agent.get(htu, headers));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(401)]);
});

test('a bound service token is no bearer token for the admin API', async ({ keyward, adminService }) => {
  const { config } = await relyingParty(keyward, adminService);
  const DPoP = oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair());
  const { access_token } = await oidc.clientCredentialsGrant(config, { scope: 'admin' }, { DPoP });
  expect((await withToken(keyward, access_token).get('/admin/api/apps')).status).toBe(401);
});

test('a pushed sign-in restarts in its own browser, out of sight, and still works once', async ({
  keyward,
  addApp,
}) => {
  const client = await addApp({ require_par: true });
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  const { agent } = user;
  const { signIn } = await relyingParty(keyward, client);
  let restarts = [];
  const visit = async (url) => {
    const review = await agent.follow(url);
    // The request itself is long expired by the time that someone has read the page.
    await keyward.sql`
      update engine_records set payload = (payload::jsonb || '{"exp": 1}')::json
      where hash = sha256(${url.searchParams.get('request_uri').split(':').at(-1)}::bytea)`;
    const links = (await agent.get(review)).text
      .replaceAll('\\u0026', '&')
      .match(/(?<=(switch|forgot)Url\\":\\")[^\\]+/g);
    const [switching, proving] = [await Login.begin(agent, links[0]), await Login.begin(agent, links[1])];
    expect((await agent.get(`/auth/login?login_challenge=${proving.challenge}`)).text).toContain(
      `\\"hint\\":\\"${user.email}`,
    );

    const reset = `/auth/reset?login_challenge=${switching.challenge}`;
    expect((await other.agent.get(reset)).location.pathname).toBe('/auth/login');
    expect((await other.agent.follow(links[0])).searchParams.get('error')).toBe('invalid_request_uri');
    restarts = [...links.map((link) => new URL(link)), (await agent.get(reset)).location];
    return consent(agent, await (await Login.begin(agent, restarts[2])).complete(other));
  };
  const tokens = await signIn({}, visit, { push: true });
  expect([tokens.claims().email, typeof tokens.refresh_token]).toEqual([other.email, 'string']);
  for (const url of restarts) {
    expect([...url.searchParams.keys()]).toEqual(['client_id', 'request_uri']);
    expect((await agent.follow(url)).searchParams.get('error')).toBe('invalid_request_uri');
  }
});
