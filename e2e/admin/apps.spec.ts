import { exportJWK, generateKeyPair } from 'jose';
import sharp from 'sharp';
import {
  appTokens,
  authorizationPath,
  expect,
  FIRST_PARTY,
  holdsKeys,
  ok,
  picture,
  refused,
  signUp,
  tokenRequest,
  withToken,
} from '../harness';
import { test } from '../harness/admin';

const pathOf = ({ client_id }) => `/admin/api/apps/${client_id}`;

const refresh = (keyward, client, { refresh_token }) =>
  tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token });

test('an app keeps its settings, and a change touches only what it names', async ({ admin, addApp }) => {
  const settings = {
    name: 'Café <Notes>',
    redirect_uris: ['https://notes.example/callback'],
    post_logout_redirect_uris: ['https://notes.example/bye'],
    backchannel_logout_uri: 'http://127.0.0.1:1/logout',
    tos_uri: 'https://notes.example/terms',
    policy_uri: 'https://notes.example/privacy#cookies',
    min_acr: 2,
    key_group: 'notes',
    trusted: true,
  };
  const client = await addApp(settings);
  const view = ok(await admin.get(pathOf(client)));
  expect(view).toMatchObject({ ...settings, authentication: 'secret', key_holders: 0 });

  const changed = ok(await admin.patch(pathOf(client), { name: ' Notes ', tos_uri: null }));
  expect(changed).toEqual({ ...view, name: 'Notes', tos_uri: null });
  const list = await admin.get('/admin/api/apps');
  expect(list.body).toContainEqual(changed);
  expect(list.text).not.toContain(client.client_secret);
});

test('bad settings are refused by name, and change nothing', async ({ admin, addApp }) => {
  const { privateKey } = await generateKeyPair('ES256', { extractable: true });
  const client = await addApp();
  const before = ok(await admin.get(pathOf(client)));
  const BAD = [
    ['name', ' ', 'required'],
    ['name', 'x'.repeat(101), 'malformed'],
    ['redirect_uris', ['/callback'], 'malformed'],
    ['redirect_uris', ['https://app.example/#here'], 'malformed'],
    ['redirect_uris', ['javascript:alert(1)'], 'malformed'],
    ['redirect_uris', ['ftp://app.example/callback'], 'malformed'],
    ['redirect_uris', [], 'conflict'],
    ['post_logout_redirect_uris', ['https://app.example/a b'], 'malformed'],
    ['backchannel_logout_uri', 'ftp://app.example/', 'malformed'],
    ['tos_uri', 'javascript:alert(1)', 'malformed'],
    ['policy_uri', 'https://bank.example@app.example/', 'malformed'],
    ['min_acr', 5, 'malformed'],
    ['service_scopes', ['email'], 'malformed'],
    ['jwks', { keys: [await exportJWK(privateKey)] }, 'malformed'],
  ];
  for (const [field, value, verdict] of BAD) {
    const input = { name: 'Changed', [field]: value };
    const added = await admin.post('/admin/api/apps', { redirect_uris: [client.redirect_uri], ...input });
    for (const response of [added, await admin.patch(pathOf(client), input)]) {
      refused(response, 400, { [field]: verdict });
    }
  }
  expect(ok(await admin.patch(pathOf(client), { redirect_uri: 'https://app.example/' }), 400).desc).toContain(
    'redirect_uri',
  );
  expect(ok(await admin.get(pathOf(client)))).toEqual(before);
  const publicService = { name: 'Open', public: true, service_scopes: ['notifications'] };
  refused(await admin.post('/admin/api/apps', publicService), 400, { service_scopes: 'conflict' });
});

test("Keyward's own client is no app to read, change or remove", async ({ admin }) => {
  const path = pathOf(FIRST_PARTY);
  for (const response of [await admin.get(path), await admin.patch(path, { name: 'Mine' }), await admin.delete(path)]) {
    refused(response, 404, { id: 'not_found' });
  }
  expect((await admin.get('/admin/api/apps')).text).not.toContain(FIRST_PARTY.client_id);
});

test('a change applies at once, also to a sign-in under way', async ({ keyward, admin, addApp }) => {
  const client = await addApp();
  const { agent } = await signUp(keyward, { account: false });
  const underWay = await agent.follow(authorizationPath(client));
  const moved = { ...client, redirect_uri: 'https://moved.example/callback' };
  ok(await admin.patch(pathOf(client), { redirect_uris: [moved.redirect_uri], trusted: true }));

  expect((await agent.get(`/auth/consent/info${underWay.search}`)).status).toBe(404);
  expect(await agent.get(authorizationPath(client))).toMatchObject({ status: 400, location: null });
  expect((await agent.follow(authorizationPath(moved))).searchParams.has('code')).toBe(true);
  ok(await admin.patch(pathOf(client), { min_acr: 2 }));
  expect((await agent.follow(authorizationPath(moved))).pathname).toBe('/auth/login');
});

test('a new secret signs nobody out, and removal ends every token', async ({ keyward, admin, addApp }) => {
  const client = await addApp();
  const tokens = await appTokens(await signUp(keyward), client, 'openid offline_access');
  const rotated = ok(await admin.post(`${pathOf(client)}/secret`));
  expect((await refresh(keyward, client, tokens)).body.error).toBe('invalid_client');
  const later = ok(await refresh(keyward, rotated, tokens));

  ok(await admin.delete(pathOf(client)), 204);
  expect((await withToken(keyward, later.access_token).get('/_/oauth2/userinfo')).status).toBe(401);
  expect((await refresh(keyward, rotated, later)).status).toBe(401);
  refused(await admin.delete(pathOf(client)), 404, { id: 'not_found' });
  refused(await admin.post(`${pathOf(await addApp({ public: true }))}/secret`), 409, { id: 'conflict' });
});

test('an app that holds keys keeps its key group, and goes only by force', async ({ keyward, admin, addApp }) => {
  const client = await addApp();
  await holdsKeys(keyward, await signUp(keyward), client);
  refused(await admin.patch(pathOf(client), { key_group: 'other' }), 409, { key_group: 'frozen' });
  refused(await admin.delete(pathOf(client)), 409, { force: 'required', key_group: client.client_id });
  expect(ok(await admin.patch(pathOf(client), { key_group: client.client_id })).key_holders).toBe(1);

  ok(await admin.delete(`${pathOf(client)}?force=true`), 204);
  const { events } = ok(await admin.get(`/admin/api/audit?app=${client.client_id}&kind=admin.app_removed`));
  expect(events).toMatchObject([{ details: { key_group: client.client_id } }]);
});

test('a logo is served as pixels from our own origin, and a bad one is explained', async ({
  admin,
  addApp,
  backend,
  agent,
}) => {
  const files = {
    '/logo.png': await picture(),
    '/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>alert(1)</script></svg>',
    '/page.html': '<p>Hello</p>',
    '/huge.png': Buffer.alloc(1024 * 1024 + 1),
  };
  backend.answer = (response, { url }) =>
    response.writeHead(url in files ? 200 : 302, { location: '/' }).end(files[url]);
  const client = await addApp({ logo_uri: `${backend.url}/logo.png` });
  const served = `/apps/${client.client_id}/logo`;
  const setLogo = async (path) => ok(await admin.patch(pathOf(client), { logo_uri: backend.url + path })).logo_error;
  expect((await agent.get(await agent.follow(authorizationPath(client)))).text).toContain(`src="${served}?v=`);

  expect(await setLogo('/logo.svg')).toBeNull();
  const image = await (await fetch(agent.keyward.url + served)).bytes();
  expect(await sharp(image).metadata()).toMatchObject({ format: 'png', width: 192 });

  expect(await setLogo('/page.html')).toContain('unsupported image format');
  expect(await setLogo('/huge.png')).toContain('larger than 1 MiB');
  expect(await setLogo('/moved.png')).toContain('answered 302');
  expect((await agent.get(served)).status).toBe(404);
});
