import {
  appTokens,
  expect,
  link,
  makeStale,
  newEmail,
  ok,
  refused,
  signIn,
  signUp,
  switchTo,
  tally,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';
import { serviceToken, test } from '../harness/admin';

const SERVICE = { redirect_uris: [], service_scopes: ['notifications'] };

test('the role opens nothing without a second factor, and ends at once', async ({ keyward, admin }) => {
  const user = await signUp(keyward);
  const setRole = async (administrator) => ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator }));
  const list = ({ api }) => api.get('/admin/api/people');
  const pageFor = async ({ agent }) => (await agent.get('/admin/people')).location?.pathname;
  refused(await list(user), 403, { role: 'forbidden' });
  expect(await pageFor(user)).toBe('/admin/access');

  await setRole(true);
  await keyward.mailbox.next(user.email, /now an administrator/);
  refused(await list(user), 403, { mfa_method: 'required' });
  expect(await pageFor(user)).toBe('/admin/access');

  const enrolled = await turnOnTotp(user);
  refused(await list(user), 403, expect.objectContaining({ required_acr: '3' }));
  expect(await pageFor(user)).toBe('/_/oauth2/auth');
  const strong = await signIn(keyward, enrolled);
  ok(await list(strong));
  ok(await strong.agent.get('/admin/people'));

  await setRole(false);
  refused(await list(strong), 403, { role: 'forbidden' });
  expect(await pageFor(strong)).toBe('/admin/access');
});

test('no admin page shows its data to someone without the role', async ({ keyward, addApp }) => {
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  const { client_id } = await addApp();
  const pages = ['', '/apps', '/apps/new', `/apps/${client_id}`, '/people', `/people/${other.id}`, '/audit'];
  for (const page of pages) {
    const { location, text } = await user.agent.get(`/admin${page}`);
    expect(location?.pathname, page).toBe('/admin/access');
    expect(text, page).not.toMatch(new RegExp(`${other.email}|Test App`));
  }
});

test("the role reaches neither an administrator's apps nor their other addresses", async ({ administrator, app }) => {
  const { access_token } = await appTokens(administrator, app, 'openid admin');
  expect((await withToken(administrator.api.keyward, access_token).get('/admin/api/apps')).status).toBe(401);
  ok(await switchTo(administrator, await link(administrator)), 204);
  refused(await administrator.api.get('/admin/api/apps'), 403, { role: 'forbidden' });
});

test('an address that is unlinked loses the role', async ({ keyward, admin }) => {
  const user = await signUp(keyward);
  const { id } = await link(user);
  expect(ok(await admin.patch(`/admin/api/people/${id}`, { administrator: true })).administrator).toBe(true);
  ok(await user.api.delete(`/accounts/${user.accountId}/identities/${id}`), 204);
  expect(ok(await admin.get(`/admin/api/people/${id}`)).administrator).toBe(false);
});

test('administrators cannot lock themselves out, by any of their addresses', async ({ administrator }) => {
  const { api } = administrator;
  for (const { id } of [administrator, await link(administrator)]) {
    const path = `/admin/api/people/${id}`;
    refused(await api.patch(path, { groups: ['half done'], disabled: true }), 403, { id: 'forbidden' });
    refused(await api.delete(path), 403, { id: 'forbidden' });
    refused(await api.delete(`${path}/factors`), 403, { id: 'forbidden' });
    expect(ok(await api.get(path))).toMatchObject({ status: 'active', groups: [] });
  }
  refused(await api.patch(`/admin/api/people/${administrator.id}`, { administrator: false }), 403, { id: 'forbidden' });
});

test('an old sign-in may read and end sessions, and change nothing else', async ({
  keyward,
  administrator,
  addApp,
}) => {
  const { api } = administrator;
  const person = `/admin/api/people/${(await signUp(keyward)).id}`;
  const app = `/admin/api/apps/${(await addApp()).client_id}`;
  await makeStale(administrator);
  for (const response of [
    await api.post('/admin/api/apps', { name: 'Late', device_flow: true }),
    await api.patch(app, { trusted: true }),
    await api.post(`${app}/secret`),
    await api.delete(app),
    await api.post('/admin/api/people', { email: newEmail() }),
    await api.patch(person, { administrator: true }),
    await api.delete(`${person}/factors`),
    await api.post(`${person}/vaults/${administrator.id}/restore`),
    await api.delete(person),
  ]) {
    refused(response, 403, expect.objectContaining({ max_age: '600' }));
  }
  ok(await api.get(person));
  ok(await api.delete(`${person}/sessions`), 204);
});

test('only the CLI grants the admin scope, or touches an app that has it', async ({
  admin,
  administrator,
  adminService,
  addApp,
}) => {
  const robot = `/admin/api/apps/${adminService.client_id}`;
  const plain = `/admin/api/apps/${(await addApp()).client_id}`;
  for (const caller of [admin, administrator.api]) {
    for (const response of [
      await caller.post('/admin/api/apps', { name: 'Mine', service_scopes: ['admin'] }),
      await caller.patch(plain, { service_scopes: ['notifications', 'admin'] }),
      await caller.patch(robot, { service_scopes: ['notifications'] }),
      await caller.post(`${robot}/secret`),
      await caller.delete(robot),
    ]) {
      refused(response, 403, { service_scopes: 'forbidden' });
    }
  }
});

test('a service token opens only its own scope, and only while it lasts', async ({ keyward, admin, addApp }) => {
  const client = await addApp(SERVICE);
  const notification = { identity_id: (await signUp(keyward)).id, type: 'member.kick' };
  const post = (token) => withToken(keyward, token).post('/notifications', notification);
  const newToken = () => serviceToken(keyward, client, 'notifications');

  refused(await withToken(keyward, await newToken()).get('/admin/api/people'), 403, { scope: 'forbidden' });
  refused(await admin.post('/notifications', notification), 403, { scope: 'forbidden' });
  refused(await post(await serviceToken(keyward, client, '')), 403, { scope: 'forbidden' });

  const path = `/admin/api/apps/${client.client_id}`;
  const endings = {
    expiry: () => keyward.sql`update service_tokens set expires_at = now() where client_id = ${client.client_id}`,
    'a change of scopes': () => admin.patch(path, { service_scopes: ['notifications', 'more'] }),
    'a new secret': async () => Object.assign(client, ok(await admin.post(`${path}/secret`))),
    removal: () => admin.delete(path),
  };
  for (const [ending, end] of Object.entries(endings)) {
    const token = await newToken();
    ok(await post(token), 204);
    await end();
    expect((await post(token)).status, ending).toBe(401);
  }
  expect((await tokenRequest(keyward, client, { grant_type: 'client_credentials' })).status).toBe(401);
});

test("a service's notification reaches its person alone, and never passes for Keyward's", async ({
  keyward,
  addApp,
}) => {
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  const service = withToken(keyward, await serviceToken(keyward, await addApp(SERVICE), 'notifications'));
  const post = (fields) => service.post('/notifications', { identity_id: user.id, type: 'member.kick', ...fields });
  const inbox = async ({ api, id }) =>
    ok(await api.get(`/identities/${id}/notifications`)).filter(({ type }) => !type.startsWith('user.'));

  const sent = [
    { type: 'member.kick', details: { id: other.id, title: '<b>Dossier</b> {x}' } },
    { type: 'box.auto_invite', details: { box_title: 'Été', used: true } },
    { type: 'invoice.paid', details: null },
  ];
  for (const notification of sent) ok(await post(notification), 204);

  for (const type of ['user.reset_password', 'admin.signed_out', 'kick', 'Member.Kick', 'a.b c']) {
    refused(await post({ type }), 400, { type: 'malformed' });
  }
  for (const details of ['text', { a: 'nul\0' }, { '\ud800': 1 }, { a: [[[[[[[[[1]]]]]]]]] }]) {
    refused(await post({ details }), 400, { details: 'malformed' });
  }
  expect((await post({ details: { a: 'x'.repeat(9000) } })).status).toBe(413);
  refused(await post({ identity_id: user.accountId }), 404, { identity_id: 'not_found' });
  expect((await user.api.post('/notifications', { identity_id: user.id, type: 'member.kick' })).status).toBe(401);

  expect(await inbox(user)).toMatchObject(sent.toReversed());
  expect(await inbox(other)).toEqual([]);
  expect((await user.agent.get('/account/notifications')).text).toContain('&lt;b&gt;Dossier&lt;/b&gt; {x}');
});

test('a service cannot flood one person', async ({ keyward, addApp }) => {
  const service = withToken(keyward, await serviceToken(keyward, await addApp(SERVICE), 'notifications'));
  const post = ({ id }) => service.post('/notifications', { identity_id: id, type: 'member.kick' });
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  expect(await tally(Array.from({ length: 125 }, () => post(user)))).toEqual({ 204: 120, 429: 5 });
  ok(await post(other), 204);
});
