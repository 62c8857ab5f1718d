import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as oidc from 'openid-client';
import {
  adoptSession,
  authorizationPath,
  checkLooks,
  enterAddress,
  enterCode,
  expect,
  heading,
  holdsKeys,
  ok,
  press,
  ROOT,
  randomHex,
  signUp,
  tokenRequest,
} from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();

test('oidc-client-ts signs in, renews, and signs out with revocation', async ({
  newProfile,
  keyward,
  addApp,
  backend,
}) => {
  const client = await addApp({ public: true, trusted: true, redirect_uris: [`${backend.url}/callback`] });
  const settings = {
    authority: keyward.url,
    client_id: client.client_id,
    redirect_uri: client.redirect_uri,
    post_logout_redirect_uri: `${backend.url}/`,
    scope: 'openid profile email offline_access api:read',
    loadUserInfo: true,
    revokeTokensOnSignout: true,
  };
  const library = readFileSync(join(ROOT, 'node_modules/oidc-client-ts/dist/browser/oidc-client-ts.min.js'));
  const html = `<script src="/library.js"></script><script>manager = new oidc.UserManager(${JSON.stringify(settings)})</script>`;
  backend.answer = (response, { url }) =>
    url === '/library.js' ? response.end(library) : response.setHeader('content-type', 'text/html').end(html);
  const user = await signUp(keyward);
  // A header of the test's own would make each call from the app's origin need a preflight.
  const page = await newProfile({ extraHTTPHeaders: {} });
  await adoptSession(page, user);

  await page.goto(backend.url);
  await page.evaluate('void manager.signinRedirect()');
  await page.waitForURL('**/callback?*');
  const first = await page.evaluate('manager.signinCallback()');
  expect(first.profile).toMatchObject({ sub: user.id, preferred_username: user.email });
  const renewed = await page.evaluate(`manager.signinSilent({ scope: '${settings.scope}' })`);
  expect(renewed.refresh_token).not.toBe(first.refresh_token);

  await page.evaluate('void manager.signoutRedirect()');
  await press(page, 'Sign out');
  await page.waitForURL(`${backend.url}/`);
  expect(await page.evaluate('manager.getUser()')).toBeNull();
  const reuse = await tokenRequest(keyward, client, {
    grant_type: 'refresh_token',
    refresh_token: renewed.refresh_token,
  });
  expect(reuse.body.error).toBe('invalid_grant');
  expect((await user.api.get('/auth/userinfo')).status).toBe(401);
});

test('a device is refused to an outsider, and connected with another address', async ({
  page,
  keyward,
  admin,
  addApp,
}) => {
  const client = await addApp({
    name: 'Payroll',
    public: true,
    trusted: true,
    device_flow: true,
    allow_groups: ['finance'],
  });
  const { config } = await relyingParty(keyward, client, oidc.None());
  const [outsider, member] = [await signUp(keyward), await signUp(keyward, { account: false })];
  ok(await admin.patch(`/admin/api/people/${member.id}`, { groups: ['finance'] }));
  await adoptSession(page, outsider);
  const connect = async () => {
    const request = await oidc.initiateDeviceAuthorization(config, { scope: 'openid', acr_values: '1' });
    await page.goto(request.verification_uri_complete);
    await press(page, 'Connect');
    await heading(page, 'You don’t have access to Payroll');
    return () => oidc.pollDeviceAuthorizationGrant(config, { ...request, interval: 0.01 });
  };

  const refused = await connect();
  await expect(page.getByText(outsider.email)).toBeVisible();
  await checkLooks(page, 'not-admitted');
  await follow(page, 'Cancel');
  await heading(page, 'The device was not connected');
  await expect(refused()).rejects.toMatchObject({ error: 'access_denied' });

  const connected = await connect();
  await follow(page, 'Use another address');
  await enterAddress(page, member.email);
  await enterCode(page, keyward.mailbox, member.email);
  await press(page, 'Not now');
  await heading(page, 'Your device is connected');
  expect((await connected()).claims().sub).toBe(member.id);
});

test('the account page links to each app that the person may use', async ({ page, keyward, admin, addApp }) => {
  const mark = randomHex(3);
  const APPS = {
    'Chat <b>': { redirect_uris: ['chat:/callback', 'http://localhost:3000/', 'https://chat.example/callback'] },
    Wiki: { allow_groups: ['writers'], home_uri: 'https://wiki.example/start' },
    Payroll: { allow_groups: ['finance'] },
    Desktop: { public: true, redirect_uris: ['http://127.0.0.1/callback'] },
    Robot: { redirect_uris: [], service_scopes: ['read'] },
  };
  for (const [name, settings] of Object.entries(APPS)) await addApp({ name: `${name} ${mark}`, ...settings });
  const user = await signUp(keyward);
  ok(await admin.patch(`/admin/api/people/${user.id}`, { groups: ['writers'] }));
  await adoptSession(page, user);
  await page.goto('/account');
  const links = page.getByRole('region', { name: 'Your apps' }).getByRole('link', { name: mark });
  expect(await links.evaluateAll((all) => all.map((link) => [link.textContent, link.href]))).toEqual([
    [`Chat <b> ${mark}`, 'https://chat.example/'],
    [`Wiki ${mark}`, 'https://wiki.example/start'],
  ]);
  await checkLooks(page, 'your-apps');
});

test('an administrator adds an app with fixed values, and sees why it fails', async ({
  page,
  keyward,
  admin,
  administrator,
  addApp,
  agent,
}) => {
  const [client_id, group] = [`urn:wiki@${randomHex(3)}`, `notes-${randomHex(3)}`];
  await holdsKeys(keyward, administrator, await addApp({ key_group: group }));
  await adoptSession(page, administrator);
  await page.goto('/admin/apps/new');
  const field = (label) => page.getByLabel(label, { exact: true });
  const refuses = async (label, value, message, mended) => {
    await field(label).fill(value);
    await press(page, 'Add app');
    await expect(field(label)).toHaveAccessibleDescription(message);
    await field(label).fill(mended);
  };
  await field('Name').fill('Wiki');
  await refuses('Redirect URIs', 'https://wiki.example/*', /no \*/, 'https://wiki.example/callback');
  await page.getByText('More settings').click();
  await field('Allowed groups').fill('Board members\n staff \n');
  await refuses('Key group', group, /only the command line can add an app/, '');
  await refuses('Chosen client ID', group, /is or was a key group/, client_id);
  await refuses('Chosen client secret', 'hunter2', /32 or more/, randomHex(16));
  await press(page, 'Add app');
  await heading(page, 'Wiki is ready');
  expect(ok(await admin.get(`/admin/api/apps/${client_id}`)).allow_groups).toEqual(['Board members', 'staff']);

  const redirect_uri = `https://wiki.example/<b>/${'long'.repeat(30)}`;
  await agent.get(authorizationPath({ client_id, redirect_uri }));
  await tokenRequest(keyward, { client_id, client_secret: 'wrong' }, { grant_type: 'refresh_token' });
  await follow(page, 'Done');
  await expect(page.getByRole('region', { name: 'Refused requests' }).getByRole('listitem')).toContainText([
    'The client secret is wrong',
    `This redirect URI is not registered${redirect_uri}`,
  ]);
  await checkLooks(page, 'admin-app-problems');
});
