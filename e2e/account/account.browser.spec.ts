import { readFile } from 'node:fs/promises';
import {
  Agent,
  AWKWARD_NAME,
  addNotifications,
  adoptSession,
  appTokens,
  authorizationPath,
  checkLooks,
  choosePassword,
  enterAddress,
  enterCode,
  enterPassword,
  enterTotp,
  expect,
  FIRST_PARTY,
  heading,
  holdsKeys,
  link,
  newEmail,
  ok,
  PASSWORD,
  picture,
  press,
  saveRecoveryKey,
  signIn,
  signUp,
  signUpWithVault,
  switchTo,
  test,
  turnOnTotp,
  withToken,
} from '../harness';
import { exampleIn } from '../harness/docs';

const IPHONE =
  'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1';

async function visit(page, user, path) {
  await adoptSession(page, user);
  await page.goto(path);
}

const row = (page, text) => page.getByRole('listitem').filter({ hasText: text });
const expectInUse = (page, { email }) => expect(row(page, email)).toContainText('In use');

test('profile: a name of markup stays text, with a picture, a public page and a language', async ({
  page,
  newProfile,
  keyward,
}) => {
  const user = await signUp(keyward);
  await visit(page, user, '/account');
  await page.getByLabel('Name', { exact: true }).fill(' ');
  await press(page, 'Save');
  await expect(page.getByText('Enter a name.')).toBeVisible();
  await page.getByLabel('Name', { exact: true }).fill(AWKWARD_NAME.stored);
  await press(page, 'Save');
  await expect(page.locator('form').getByRole('status')).toHaveText('Saved');

  const choose = (buffer) =>
    page.locator('input[type=file]').setInputFiles({ name: 'me.png', mimeType: 'image/png', buffer });
  await choose(Buffer.from('\0\0\0\x18ftypheic'));
  await expect(page.getByText('This file is in HEIC format.')).toBeVisible();
  await choose(Buffer.alloc(10 * 1024 * 1024 + 1));
  await expect(page.getByText('larger than 10 MB')).toBeVisible();
  await choose(await picture());
  await expect(page.locator('main img')).toHaveJSProperty('naturalWidth', 48);
  await checkLooks(page, 'account-profile');

  const stranger = await newProfile();
  await stranger.goto(await page.getByRole('link', { name: 'View profile' }).getAttribute('href'));
  await heading(stranger, AWKWARD_NAME.stored);
  await expect(stranger).toHaveTitle(`${AWKWARD_NAME.stored} · Keyward`);
  expect(await stranger.content()).not.toContain(user.email);
  await page.getByLabel('Show my address there too').check();
  await expect(page.getByRole('region', { name: 'Public profile' }).getByRole('status')).toHaveText('Saved');
  await stranger.reload();
  await expect(stranger.getByRole('link', { name: user.email })).toBeVisible();
  await checkLooks(stranger, 'public-profile');

  await press(page, 'Remove');
  await expect(page.locator('main img')).toHaveCount(0);
  await page.getByLabel('For pages and email').selectOption('Français');
  await heading(page, 'Nom et photo');
  await expect(page.locator('html')).toHaveAttribute('lang', 'fr');
  await press(page, 'Se déconnecter');
  await heading(page, 'You are signed out');
  expect((await user.api.get('/csrf')).status).toBe(401);
});

test("the language is the link's, then the person's, then the browser's, and mail follows the person", async ({
  keyward,
}) => {
  const user = await signUp(keyward);
  const languageOf = async (query, browser) =>
    (await user.agent.get(`/account${query}`, { 'accept-language': browser })).text.match(/<html lang="(\w+)"/)[1];
  expect([await languageOf('', 'ja, fr;q=0.8'), await languageOf('', 'ja')]).toEqual(['fr', 'en']);
  ok(await user.api.patch(`/identities/${user.id}`, { locale: 'fr' }), 204);
  expect([await languageOf('', 'en'), await languageOf('?ui_locales=en', 'fr')]).toEqual(['fr', 'en']);
  ok(await switchTo(user, await link(user)), 204);
  await keyward.mailbox.next(user.email, /^Une adresse a été liée/);
  expect(await languageOf('', 'en')).toBe('fr');
});

test('a page and a mail come in German and in Spanish, and a page holds no other language', async ({ keyward }) => {
  const user = await signUp(keyward);
  for (const [locale, title, otherTitle, subject] of [
    ['de', 'Ihr Konto', 'Tu cuenta', /^Eine Adresse wurde mit Ihrem Konto verknüpft/],
    ['es', 'Tu cuenta', 'Ihr Konto', /^Se vinculó una dirección a tu cuenta/],
  ]) {
    ok(await user.api.patch(`/identities/${user.id}`, { locale }), 204);
    const { text } = await user.agent.get('/account');
    const parts = [`<html lang="${locale}"`, title, otherTitle, 'Your account'];
    expect(parts.filter((part) => text.includes(part))).toEqual(parts.slice(0, 2));
    await link(user);
    expect((await keyward.mailbox.next(user.email, subject)).html).toContain(`<html lang="${locale}">`);
  }
});

test('a link in French leads to a sign-in and a mail in French, and every French page fits a phone', async ({
  page,
  keyward,
}) => {
  const email = newEmail();
  await page.goto('/account?ui_locales=fr');
  await page.getByLabel('Adresse e-mail').fill(email);
  await press(page, 'Continuer');
  expect((await keyward.mailbox.next(email)).html).toContain('<html lang="fr">');

  await visit(page, await signUp(keyward), '/account');
  await page.setViewportSize({ width: 360, height: 760 });
  for (const path of await page
    .locator('.shell-nav a:not(.shell-back)')
    .evaluateAll((links) => links.map(({ pathname }) => pathname))) {
    await page.goto(`${path}?ui_locales=fr`);
    await expect(page.getByRole('navigation', { name: 'Votre compte' })).toBeVisible();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(360);
  }
});

test('addresses: sign in on the way, confirm, link, switch and unlink', async ({ page, keyward, app }) => {
  await page.goto('/account/addresses');
  const first = { email: newEmail() };
  await enterAddress(page, first.email);
  await enterCode(page, keyward.mailbox, first.email);
  await press(page, 'Not now');
  await expectInUse(page, first);
  await page.getByRole('link', { name: 'Create password' }).click();
  await choosePassword(page, PASSWORD);
  await saveRecoveryKey(page);
  await expectInUse(page, first);

  const [{ id }] = await keyward.sql`select id from identities where email = ${first.email}`;
  await keyward.sql`update sessions set authenticated_at = now() - interval '1 day' where identity_id = ${id}`;
  await page.reload();
  await page.getByRole('link', { name: 'Confirm it’s you' }).click();
  await enterPassword(page, PASSWORD);
  await heading(page, 'Link another address');

  await page.getByLabel('Email address').fill(first.email);
  await press(page, 'Send a code');
  await expect(page.getByText('already on your account')).toBeVisible();
  const second = { email: newEmail() };
  await page.getByLabel('Email address').fill(second.email);
  await press(page, 'Send a code');
  const code = await keyward.mailbox.code(second.email);
  await page.reload();
  await page.getByLabel(`Code sent to ${second.email}`).fill('1');
  await press(page, 'Link address');
  await expect(page.getByText('That is not the code.')).toBeVisible();
  await checkLooks(page, 'account-link');
  await page.getByLabel(`Code sent to ${second.email}`).fill(code);
  await press(page, 'Link address');

  await holdsKeys(keyward, { id }, app);
  await press(page, `Switch to ${second.email}`);
  await expectInUse(page, second);
  await checkLooks(page, 'account-addresses');
  await press(row(page, first.email), 'Unlink');
  await expect(page.getByRole('dialog')).toContainText(`Your data in ${app.name} is encrypted`);
  await checkLooks(page, 'account-unlink');
  await press(page.getByRole('dialog'), 'Unlink');
  await expect(page.getByRole('listitem')).toHaveCount(1);
});

test('switching to an address with a second step asks for that step alone', async ({ page, keyward }) => {
  const user = await signUp(keyward);
  const guarded = await turnOnTotp(await signIn(keyward, await link(user)));
  await visit(page, user, '/account/addresses');
  await press(page, `Switch to ${guarded.email}`);
  await enterTotp(page, keyward, guarded);
  await expectInUse(page, guarded);
});

test('the sign-in page offers the other addresses of the account, and asks nothing', async ({ page, keyward }) => {
  const user = await signUp(keyward);
  const second = await link(user);
  await visit(page, user, authorizationPath(FIRST_PARTY, { prompt: 'select_account', state: '/account/addresses' }));
  await page.getByRole('button', { name: second.email }).click();
  await expectInUse(page, second);
});

test('security: devices are named and signed out, and the activity shows it', async ({ page, keyward }) => {
  const user = await signUp(keyward);
  const agent = new Agent(keyward);
  agent.headers['user-agent'] = IPHONE;
  const [phone, other] = [await signIn(keyward, user, {}, agent), await signIn(keyward, user)];
  await keyward.sql`update sessions set last_used_at = now() - interval '3 days' where id = ${phone.sessionId}`;
  await visit(page, user, '/account/security');
  const devices = page.getByRole('region', { name: 'Devices' });
  await expect(row(devices, 'Safari on iOS').getByText('Last used 3 days ago', { exact: true })).toBeVisible();
  await expect(page.getByText('App connected')).toHaveCount(0);
  await checkLooks(page, 'account-security');

  await press(row(devices, 'Safari on iOS'), 'Sign out');
  await expect(devices.getByRole('listitem')).toHaveCount(2);
  expect([(await phone.api.get('/csrf')).status, (await other.api.get('/csrf')).status]).toEqual([401, 200]);
  await press(devices, 'Sign out all others');
  await press(page.getByRole('dialog'), 'Sign out all others');
  await expect(devices.getByRole('listitem')).toHaveText([/This device/]);
  await expect(page.getByRole('region', { name: 'Recent activity' }).getByRole('listitem')).toContainText([
    'All other devices were signed out',
    'A device was signed out',
    /Signed in.*Safari on iOS/,
    'Account created',
  ]);
});

test('apps: each shows what it may see, and disconnecting ends its token', async ({ page, keyward, app }) => {
  const user = await signUp(keyward);
  const { access_token } = await appTokens(user, app, 'openid email offline_access');
  await visit(page, user, '/account/apps');
  const card = page.getByRole('region', { name: app.name });
  await expect(card.getByRole('listitem')).toHaveText([/Recognises you/, /email address/, /while you are away/]);
  await checkLooks(page, 'account-apps');
  await press(card, 'Disconnect');
  await press(page.getByRole('dialog'), 'Disconnect');
  await expect(page.getByText('No apps yet.')).toBeVisible();
  expect((await withToken(keyward, access_token).get('/auth/userinfo')).status).toBe(401);
});

test('notifications: badge, pages, marking and frequency', async ({ page, keyward }) => {
  const user = await signUp(keyward);
  await addNotifications(user, 1);
  await keyward.sql`insert into notifications (identity_id, type, details) values
    (${user.id}, 'user.reset_password', null), (${user.id}, 'box.auto_invite', '{"box_title": "<b>Plans</b>"}')`;
  await addNotifications(user, 20);
  await visit(page, user, '/account/notifications');
  const tab = page.getByRole('link', { name: /^Notifications/ });
  await expect(tab).toHaveAccessibleName(/23 unread/);
  await page.getByRole('link', { name: 'Older' }).click();
  await expect(page.getByRole('listitem')).toHaveText([
    /invited to join “<b>Plans<\/b>”/,
    /password was reset/,
    /no longer a member of “Box 1”/,
    /account is ready/,
    /address is confirmed/,
  ]);
  await press(row(page, 'Box 1'), 'Mark as read');
  await expect(tab).toHaveAccessibleName(/22 unread/);
  await checkLooks(page, 'account-notifications');

  await press(page, 'Mark all as read');
  await heading(page, 'Nothing unread');
  await expect(tab).toHaveAccessibleName('Notifications');
  await page.getByLabel('Send a summary').selectOption('Once an hour at most');
  await expect(page.getByText('Saved')).toBeVisible();
  expect(ok(await user.api.get(`/identities/${user.id}`)).notifications).toBe('moderate');
});

test('data: download, then delete after a warning that names the apps', async ({ page, keyward, app }) => {
  const user = await signUp(keyward);
  await holdsKeys(keyward, user, app);
  await keyward.sql`update identities set held_until = '2100-01-31T12:00Z' where id = ${user.id}`;
  await visit(page, user, '/account/data');
  await expect(page.getByText('cannot be deleted until January 31, 2100')).toBeVisible();
  await keyward.sql`update identities set held_until = null where id = ${user.id}`;
  await page.reload();
  await checkLooks(page, 'account-data');

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download my data' }).click(),
  ]);
  expect(JSON.parse(await readFile(await download.path())).identities[0].apps_holding_keys).toEqual([app.name]);

  await press(page, 'Delete my account');
  await expect(page.getByRole('dialog')).toContainText(`Your encrypted data in ${app.name} will be unreadable`);
  await press(page, 'Delete for good');
  await expect(page.getByText('That is not the address')).toBeVisible();
  await checkLooks(page, 'account-delete');
  await page.getByLabel(/to confirm$/).fill(`${user.email.toUpperCase()} `);
  await press(page, 'Delete for good');
  await heading(page, 'Your account was deleted');
  expect(await keyward.sql`select from accounts where id = ${user.accountId}`).toHaveLength(0);
});

test('the example in the docs renames whoever runs it', async ({ page, keyward }) => {
  await visit(page, await signUp(keyward), '/account');
  const printed = page.waitForEvent('console', (message) => message.type() === 'log');
  await page.evaluate(`(async () => {${exampleIn('account-api.md')}})()`);
  expect((await printed).text()).toBe('Night owl');
});

test('the account opens on what needs attention, and a phone gets a list and a way back', async ({
  newProfile,
  keyward,
}) => {
  const page = await newProfile();
  const user = await signUpWithVault(keyward);
  await keyward.sql`delete from key_wraps where account_id = ${user.accountId}`;
  await visit(page, user, '/account');
  const toDo = page.getByRole('region', { name: 'Needs your attention' }).getByRole('listitem');
  await expect(toDo).toHaveText([/^No recovery key.*forget your password/, /^No second step/, /^No passkey/]);
  const links = page.getByRole('navigation').getByRole('link');
  await expect(links.filter({ hasText: 'Notifications' })).toHaveAccessibleName('Notifications');
  expect((await user.api.send('HEAD', `/identities/${user.id}/notifications`)).headers.get('x-total-count')).toBe('2');
  await checkLooks(page, 'account-home');

  await page.setViewportSize({ width: 360, height: 760 });
  await expect(links).toHaveCount(8);
  await links.filter({ hasText: 'Your data' }).click();
  await expect(links).toHaveText(['Your account']);
  await links.click();
  await toDo.getByRole('link', { name: 'Get a recovery key' }).click();
  await heading(page, 'Your keys');

  await visit(page, await signIn(keyward, user, { acr_values: '1' }), '/account');
  await heading(page, 'Profile');
  await expect(toDo).toHaveCount(0);
  await visit(page, await signIn(keyward, await turnOnTotp(user)), '/account');
  await expect(toDo).toHaveText([/^No recovery key/, /^No passkey/]);
  await visit(page, await signUp(keyward, { account: false }), '/account');
  await expect(toDo).toHaveText([/^No password/]);
  await page.goto('/account/data');
  await expect(page.getByRole('region', { name: 'Reset your account' })).toContainText('without a password cannot');
  await expect(page.getByRole('button', { name: 'Reset my account…' })).toHaveCount(0);
});

test('the ID token leaves the address bar for good, and a refresh that is cut loads no page', async ({
  page,
  keyward,
}) => {
  await adoptSession(page, await signUp(keyward));
  const callback = page.waitForResponse(/\/auth\/callback/);
  await page.goto(authorizationPath(FIRST_PARTY, { state: '/account?from=mail' }));
  expect((await callback).headers().location).toContain('#id_token=');
  await expect(page).toHaveURL('/account?from=mail');

  const loads = [];
  page.on('request', (request) => request.isNavigationRequest() && loads.push(request.url()));
  await page.route(/_rsc=/, (route) => route.abort(), { times: 1 });
  await page.getByLabel('For pages and email').selectOption('Français');
  await heading(page, 'Nom et photo');
  expect([page.url(), loads]).toEqual([`${keyward.url}/account?from=mail`, []]);
});

test('a refused clipboard is said so, and the recovery key is selected', async ({ page, keyward }) => {
  const user = await signUpWithVault(keyward);
  await keyward.sql`delete from key_wraps where account_id = ${user.accountId}`;
  await visit(page, user, '/account/keys');
  await press(page, 'Create recovery key');
  await enterPassword(page, PASSWORD, 'Unlock');
  const key = await page.locator('.keepsake code').textContent();
  const selected = async () => (await page.evaluate(() => String(getSelection()))).replace(/\s/g, '');

  await page.context().grantPermissions([]);
  await press(page, 'Copy');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('did not allow copying');
  expect(await selected()).toBe(key);
  await checkLooks(page, 'copy-refused');

  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await press(page, 'Copy');
  await expect(page.getByText('did not allow copying')).toHaveCount(0);
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(key);
});
