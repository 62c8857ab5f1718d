import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import {
  Agent,
  appTokens,
  authorizationPath,
  basic,
  consent,
  expect,
  ok,
  signUp,
  tokenRequest,
  withToken,
} from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const [NOTES, FILES] = ['https://notes.example/', 'https://files.example/api'];

const introspect = async (keyward, { client_id, client_secret }, token) =>
  ok(
    await new Agent(keyward).post(
      '/_/oauth2/introspect',
      new URLSearchParams({ token }),
      basic(client_id, client_secret),
    ),
  );

const accepting = (agent) => async (url) => consent(agent, await agent.follow(url));

test('userinfo names the app of a token', async ({ keyward, app }) => {
  const { access_token, id_token } = await appTokens(await signUp(keyward), app);
  for (const path of ['/_/oauth2/userinfo', '/_/oauth2/userinfo?long', '/auth/userinfo']) {
    expect(ok(await withToken(keyward, access_token).get(path)).client_id, path).toBe(app.client_id);
  }
  expect(decodeJwt(id_token)).not.toHaveProperty('client_id');
});

test('a token for a resource can be checked by its API, and by no other', async ({ keyward, addApp, admin }) => {
  const client = await addApp({ resources: [NOTES, FILES] });
  const [notes, files] = await Promise.all(
    [NOTES, FILES].map((uri) => addApp({ redirect_uris: [], serves_resources: [uri] })),
  );
  const user = await signUp(keyward);
  const { config, signIn } = await relyingParty(keyward, client);
  const tokens = await signIn({ resource: 'https://notes.example' }, accepting(user.agent));
  expect(tokens.claims().email).toBe(user.email);
  const refreshed = await oidc.refreshTokenGrant(config, tokens.refresh_token);

  for (const { access_token: token, scope } of [tokens, refreshed]) {
    expect(scope).toContain('email');
    const expected = { active: true, aud: NOTES, sub: user.id, client_id: client.client_id, scope };
    for (const caller of [notes, client]) expect(await introspect(keyward, caller, token)).toMatchObject(expected);
    expect(await introspect(keyward, files, token)).toEqual({ active: false });
    for (const path of ['/_/oauth2/userinfo', '/auth/userinfo']) {
      expect((await withToken(keyward, token).get(path)).status).toBe(401);
    }
  }
  for (const token of [refreshed.refresh_token, (await appTokens(user, client)).access_token]) {
    expect(await introspect(keyward, notes, token)).toEqual({ active: false });
  }
  const invalidTarget = { error: 'invalid_target' };
  await expect(signIn({ resource: 'https://bank.example/' }, accepting(user.agent))).rejects.toMatchObject(
    invalidTarget,
  );
  await expect(oidc.refreshTokenGrant(config, refreshed.refresh_token, { resource: FILES })).rejects.toMatchObject(
    invalidTarget,
  );

  ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { resources: [FILES] }));
  expect(await introspect(keyward, notes, refreshed.access_token)).toEqual({ active: false });
  await expect(oidc.refreshTokenGrant(config, refreshed.refresh_token)).rejects.toMatchObject(invalidTarget);
});

test('a sign-in for two resources buys a token for each', async ({ keyward, addApp }) => {
  const client = await addApp({ resources: [NOTES, FILES] });
  const { agent } = await signUp(keyward);
  const path = `${authorizationPath(client, { scope: 'openid offline_access', resource: NOTES })}&resource=${FILES}`;
  const code = (await accepting(agent)(path)).searchParams.get('code');
  const grant = { grant_type: 'authorization_code', code, redirect_uri: client.redirect_uri };
  const { refresh_token, ...first } = ok(await tokenRequest(keyward, client, { ...grant, resource: NOTES }));
  const second = ok(
    await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token, resource: FILES }),
  );
  expect((await introspect(keyward, client, first.access_token)).aud).toBe(NOTES);
  expect((await introspect(keyward, client, second.access_token)).aud).toBe(FILES);
});

test('an app that was allowed no resource has the parameter ignored', async ({ keyward, app }) => {
  const { agent } = await signUp(keyward);
  const { config, signIn } = await relyingParty(keyward, app);
  for (const push of [false, true]) {
    const { refresh_token } = await signIn({ resource: NOTES }, accepting(agent), { push });
    const { access_token } = await oidc.refreshTokenGrant(config, refresh_token, { resource: NOTES });
    expect(await introspect(keyward, app, access_token)).not.toHaveProperty('aud');
  }
});

test("a service's token for a resource opens nothing else", async ({ keyward, addApp, app }) => {
  const service = await addApp({ service_scopes: ['notifications'], resources: [NOTES] });
  const notes = await addApp({ serves_resources: [NOTES] });
  const request = { grant_type: 'client_credentials', scope: 'notifications', resource: NOTES };
  const { access_token: token } = ok(await tokenRequest(keyward, service, request));
  expect(await introspect(keyward, notes, token)).toMatchObject({ aud: NOTES, scope: 'notifications' });
  expect(await introspect(keyward, app, token)).toEqual({ active: false });
  expect((await withToken(keyward, token).post('/notifications', {})).status).toBe(403);
});
