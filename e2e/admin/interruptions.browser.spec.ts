import {
  addNotifications,
  adoptSession,
  authorizationPath,
  checkLooks,
  enterPassword,
  enterTotp,
  expect,
  heading,
  loseAnswer,
  makeStale,
  newEmail,
  ok,
  PASSWORD,
  passwordKeys,
  press,
  randomHex,
  signIn,
  signUp,
  tokenRequest,
  turnOnTotp,
} from '../harness';
import { test } from '../harness/admin';

async function expectFit(page) {
  await page.setViewportSize({ width: 320, height: 700 });
  expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBeLessThanOrEqual(320);
}

test('a question comes back after signing in again, and a stale page undoes nothing', async ({
  page,
  keyward,
  admin,
}) => {
  const user = await turnOnTotp(await signUp(keyward, { password: (await passwordKeys(PASSWORD)).hash }));
  const [staff, long] = [`staff${randomHex(3)}`, 'W'.repeat(64)];
  ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator: true, groups: [staff] }));
  const session = await signIn(keyward, user);
  const { id } = ok(await admin.post('/admin/api/people', { email: newEmail(), groups: ['old', long] }), 201);
  const [path, dialog] = [`/admin/api/people/${id}`, page.getByRole('dialog')];
  await adoptSession(page, session);
  await page.goto(`/admin/people/${id}`);
  await press(page, 'Send again');
  await press(dialog, 'Send again');
  await expect(page.getByText('The invitation is on its way.')).toBeVisible();

  await press(page, 'Edit groups');
  await page.getByRole('textbox', { name: 'Groups' }).fill(`old, ${long}, ${staff.toUpperCase()}`);
  await expect(dialog).toContainText(`Did you mean “${staff}”?`);
  await checkLooks(page, 'admin-groups');
  await press(dialog, staff);
  ok(await admin.patch(path, { remove_groups: ['old'], add_groups: ['new'] }));
  await press(dialog, 'Save');
  await expect(dialog).toBeHidden();
  expect(ok(await admin.get(path)).groups).toEqual([long, 'new', staff]);

  await makeStale(session);
  await press(page, 'Disable');
  await press(dialog, 'Disable');
  await enterPassword(page, PASSWORD);
  await enterTotp(page, keyward, user);
  await expect(dialog).toContainText(/Disable this person.*Nothing has been changed yet/);
  expect(ok(await admin.get(path)).status).toBe('invited');
  await press(dialog, 'Disable');
  await expect(page.getByText('This person cannot sign in.')).toBeVisible();
  await expect(page.getByRole('heading', { name: 'Access' })).toBeFocused();
  expect(new URL(page.url()).search).toBe('');

  await page.goto(`/admin/audit?person=${id}&ui_locales=fr`);
  await expect(page.getByRole('listitem').filter({ hasText: 'Retrait' })).toContainText(
    /UTC.*Ajout.:.new.*Retrait.:.old/,
  );
  await checkLooks(page, 'admin-audit-fr');
  for (const place of ['', '/people', `/people/${id}`, '/apps', '/apps/new', '/audit']) {
    await page.goto(`/admin${place}?ui_locales=fr`);
    await page.locator('summary').evaluateAll((all) => all.map((summary) => summary.click()));
    await expectFit(page);
  }
});

test('an app is added once though its answer is lost, and its page keeps early typing', async ({
  page,
  keyward,
  admin,
  administrator,
}) => {
  const name = `Wiki ${randomHex(4)}`;
  await adoptSession(page, administrator);
  await page.goto('/admin/apps/new');
  await page.getByLabel('Name', { exact: true }).fill(name);
  await page.getByLabel('Redirect URIs').fill('https://wiki.example/callback');
  await loseAnswer(page, 'POST', '**/admin/api/apps');
  await press(page, 'Add app');
  await expect(page.getByText('The server cannot be reached.')).toBeVisible();
  await press(page, 'Add app');
  await heading(page, `${name} is ready`);
  const [{ client_id }, ...twins] = ok(await admin.get(`/admin/api/apps?search=${name}`));
  expect(twins).toEqual([]);
  const client_secret = await page.locator('dt:text-is("Client secret") + dd code').textContent();
  const spent = { grant_type: 'refresh_token', refresh_token: 'none' };
  expect((await tokenRequest(keyward, { client_id, client_secret }, spent)).body.error).toBe('invalid_grant');

  const scripts = Promise.withResolvers();
  await page.route('**/_next/**/*.js', (route) => scripts.promise.then(() => route.continue()));
  await page.goto(`/admin/apps/${client_id}`, { waitUntil: 'commit' });
  await page.getByLabel('Name', { exact: true }).fill('Typed early');
  await page.getByLabel('Redirect URIs').fill('https://wiki.example/new');
  // Keys that are pressed during hydration make React start it again, after it has passed some of the controls.
  await page.getByLabel('Redirect URIs').evaluate((field) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      const isReached = Object.keys(field).some((key) => key.startsWith('__react'));
      if (isReached) field.dispatchEvent(new KeyboardEvent('keydown', { key: 'Shift', bubbles: true }));
      else port2.postMessage(null);
    };
    port2.postMessage(null);
  });
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Emulation.setCPUThrottlingRate', { rate: 6 });
  scripts.resolve();
  await page.waitForFunction(() => Object.keys(document.querySelector('[name=resources]')).length > 0);
  await devtools.send('Emulation.setCPUThrottlingRate', { rate: 1 });
  const path = `/admin/api/apps/${client_id}`;
  ok(await admin.patch(path, { redirect_uris: ['https://wiki.example/callback', 'https://wiki.example/other'] }));
  await page.getByText('More settings').click();
  await page.getByLabel('Allowed groups').fill('Nobodies');
  await page.getByLabel('Custom claims').fill('email=x');
  await press(page, 'Save changes');
  await expect(page.getByLabel('Custom claims')).toHaveAccessibleDescription(/Standard names/);
  await page.getByLabel('Custom claims').fill('role[Nobodies]=admin\nquota=5');
  await press(page, 'Save changes');
  await expect(page.getByText('Only members of these groups may use this app: Nobodies.')).toBeVisible();
  expect(ok(await admin.get(path))).toMatchObject({
    name: 'Typed early',
    redirect_uris: ['https://wiki.example/new', 'https://wiki.example/other'],
    claims: [
      { name: 'role', group: 'Nobodies', value: 'admin' },
      { name: 'quota', value: 5 },
    ],
  });

  await administrator.agent.follow(authorizationPath({ client_id, redirect_uri: 'https://wiki.example/new' }));
  await page.reload();
  await expect(page.getByRole('region', { name: 'People who were refused' })).toContainText('in none of its groups');
  await expect(page.getByText('Nobody is in “Nobodies” yet.').first()).toBeVisible();
  await page.getByText('More settings').click();
  await checkLooks(page, 'admin-app-limited');
  await page.goto('/admin');
  await expect(page.getByText(/^Refusals: [1-9]\d* outside an app’s groups/)).toBeVisible();
});

test('an owner marks only what they were shown, and confirms a deletion in their own spelling', async ({
  page,
  keyward,
}) => {
  const local = `lea${randomHex(4)}`;
  const password = (await passwordKeys(PASSWORD)).hash;
  const user = await signUp(keyward, { email: `${local}@bücher.example.test`, password });
  await addNotifications(user, 25);
  await adoptSession(page, user);
  await page.goto('/account/notifications');
  await addNotifications(user, 1);
  await press(page, 'Mark all as read');
  await expect(page.getByRole('heading', { name: '1 unread', exact: true })).toBeVisible();
  await press(page, 'Mark as read');
  await expect(page.getByRole('heading', { name: 'Nothing unread' })).toBeFocused();

  await keyward.sql`delete from sessions where id = ${user.sessionId}`;
  await page.getByLabel('Send a summary').selectOption('off');
  await page.getByLabel('Email address').fill(user.email);
  await press(page, 'Continue');
  await enterPassword(page, PASSWORD);
  await expect(page.getByText('your last action was not carried out')).toBeVisible();

  // A password manager must meet the name that it saved at the sign-in.
  await page.goto('/.well-known/change-password');
  const dialog = page.getByRole('dialog');
  await expect(dialog.getByLabel('Current password')).toBeVisible();
  await expect(dialog.locator('[name=username]')).toHaveValue(`${local}@bücher.example.test`);

  await page.goto('/account/data');
  const confirm = async () => {
    await dialog.getByLabel(`${local}@bücher.example.test`).fill(` ${local.toUpperCase()}@BÜCHER.example.test`);
    await page.keyboard.press('Enter');
  };
  await page.getByRole('button', { name: /^Delete/ }).click();
  await keyward.sql`update sessions set authenticated_at = now() - interval '11 minutes' where identity_id = ${user.id}`;
  await confirm();
  await enterPassword(page, PASSWORD);
  await confirm();
  await page.waitForURL('/goodbye');
});
