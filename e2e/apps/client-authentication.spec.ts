import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { appTokens, consent, expect, ok, signUp, times, tokenRequest, withToken } from '../harness';
import { serviceToken, test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const SERVICE = { redirect_uris: [], service_scopes: ['reports:read', 'reports:write'] };

async function newKeys(alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg);
  return { privateKey, jwks: { keys: [await exportJWK(publicKey)] } };
}

async function assertionFor(keyward, { client_id }, privateKey, expiry = '1 minute') {
  const client_assertion = await new SignJWT({ iss: client_id, sub: client_id, aud: keyward.url, jti: randomUUID() })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime(expiry)
    .sign(privateKey);
  const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
  return { grant_type: 'client_credentials', client_assertion, client_assertion_type };
}

test('openid-client gets a service token, which another service checks', async ({ keyward, addApp }) => {
  const client = await addApp(SERVICE);
  const { config } = await relyingParty(keyward, client);
  const { access_token: token, ...rest } = await oidc.clientCredentialsGrant(config, { scope: 'reports:read' });
  expect({ ...rest }).toEqual({ token_type: 'bearer', expires_in: 600, scope: 'reports:read' });

  const { config: reports } = await relyingParty(keyward, await addApp());
  const { config: anyone } = await relyingParty(keyward, await addApp({ public: true }), oidc.None());
  const checked = await oidc.tokenIntrospection(reports, token);
  expect(checked).toMatchObject({ active: true, client_id: client.client_id, scope: 'reports:read' });
  expect(checked).not.toHaveProperty('sub');
  expect(await oidc.tokenIntrospection(anyone, token)).toEqual({ active: false });
  for (const path of ['/auth/userinfo', '/_/oauth2/userinfo', '/sessions']) {
    expect((await withToken(keyward, token).get(path)).status, path).toBe(401);
  }

  await oidc.tokenRevocation(config, token);
  expect(await oidc.tokenIntrospection(reports, token)).toEqual({ active: false });
});

test('a service gets only the scopes that it was granted, and an app without any gets no token', async ({
  keyward,
  addApp,
  app,
}) => {
  const client = await addApp(SERVICE);
  const ask = async (who, scope) =>
    (await tokenRequest(keyward, who, { grant_type: 'client_credentials', scope })).body;
  for (const scope of ['admin', 'reports:read admin', 'openid', 'Reports:read']) {
    expect((await ask(client, scope)).error, scope).toBe('invalid_scope');
  }
  expect(await ask(client, '')).not.toHaveProperty('scope');
  expect((await ask(app, '')).error_description).toContain('not allowed');
});

test('a person cannot give an app the admin scope, even an app that has it as a service', async ({ keyward }) => {
  const client = await keyward.addClient({ flags: ['--service-scope', 'admin'] });
  const { access_token, scope } = await appTokens(await signUp(keyward), client, 'openid admin');
  expect(scope).toBe('openid');
  expect((await withToken(keyward, access_token).get('/admin/api/apps')).status).toBe(401);
  ok(await withToken(keyward, await serviceToken(keyward, client, 'admin')).get('/admin/api/apps'));
});

for (const alg of ['ES256', 'RS256', 'PS256', 'Ed25519']) {
  test(`openid-client signs someone in with private_key_jwt and ${alg}`, async ({ keyward, addApp }) => {
    const { privateKey, jwks } = await newKeys(alg);
    const client = await addApp({ jwks });
    expect(client.client_secret).toBeNull();
    const { agent, id } = await signUp(keyward);
    const { config, signIn } = await relyingParty(keyward, client, oidc.PrivateKeyJwt(privateKey));
    const tokens = await signIn({}, async (url) => consent(agent, await agent.follow(url)));
    expect((await oidc.refreshTokenGrant(config, tokens.refresh_token)).claims().sub).toBe(id);
  });
}

test('an assertion works once, and nothing else authenticates an app with keys', async ({ keyward, addApp }) => {
  const { privateKey, jwks } = await newKeys();
  const client = await addApp({ ...SERVICE, jwks });
  const assertion = await assertionFor(keyward, client, privateKey);
  const answers = await times(20, () => tokenRequest(keyward, client, assertion));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(401)]);

  for (const params of [
    await assertionFor(keyward, client, (await newKeys()).privateKey),
    await assertionFor(keyward, client, privateKey, 1e15),
    { grant_type: 'client_credentials' },
    { grant_type: 'client_credentials', client_secret: 'anything' },
  ]) {
    expect((await tokenRequest(keyward, client, params)).body.error).toBe('invalid_client');
  }
});

test('keys are fetched from the registered address, without following a redirect', async ({
  keyward,
  addApp,
  backend,
}) => {
  const { privateKey, jwks } = await newKeys();
  backend.answer = (response, { url }) =>
    url === '/keys' ? response.end(JSON.stringify(jwks)) : response.writeHead(302, { location: '/keys' }).end();
  const authenticate = async (path) => {
    const client = await addApp({ ...SERVICE, jwks_uri: backend.url + path });
    return tokenRequest(keyward, client, await assertionFor(keyward, client, privateKey));
  };
  ok(await authenticate('/keys'));
  expect((await authenticate('/moved')).body).not.toHaveProperty('access_token');
  expect(backend.requests.map(({ path }) => path)).toEqual(['/keys', '/moved']);
});

test('an app that gains keys loses its secret, and one that loses them gets a new one', async ({
  keyward,
  addApp,
  admin,
}) => {
  const client = await addApp(SERVICE);
  const path = `/admin/api/apps/${client.client_id}`;
  const status = async (client_secret) =>
    (await tokenRequest(keyward, { ...client, client_secret }, { grant_type: 'client_credentials' })).status;

  expect(ok(await admin.patch(path, { jwks: (await newKeys()).jwks })).authentication).toBe('private_key_jwt');
  expect(await status(client.client_secret)).toBe(401);
  const { client_secret } = ok(await admin.patch(path, { jwks: null }));
  expect([await status(undefined), await status(client.client_secret), await status(client_secret)]).toEqual([
    401, 401, 200,
  ]);
});
