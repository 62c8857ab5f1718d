import { readFileSync } from 'node:fs';
import { decodeJwt } from 'jose';
import {
  adoptSession,
  authorizationPath,
  checkLooks,
  choosePassword,
  enrolKey,
  enterAddress,
  enterCode,
  enterPassword,
  expect,
  heading,
  newEmail,
  ok,
  PASSWORD,
  press,
  saveRecoveryKey,
  signUp,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';
import { askForCode, DEVICE, poll } from '../harness/device';
import { softPasskeys } from '../harness/soft-passkeys';
import { openedBy, passkeyHolder } from './journeys';

const shownKey = (page) => page.locator('.keepsake code').textContent();

async function tabAt(page, url) {
  const tab = await page.context().newPage();
  await tab.goto(url);
  return tab;
}

test('a recovery key is shown again, is noise in storage, and is said to be void where it gives way', async ({
  page,
  keyward,
  site,
}) => {
  const email = newEmail();
  await softPasskeys(page.context(), keyward.url, { hidesPrf: true });
  const reachKey = async (tab) => {
    await enterAddress(tab, email.toUpperCase());
    await enterCode(tab, keyward.mailbox, email);
  };
  await page.goto(authorizationPath(site, { acr_values: '2' }));
  await reachKey(page);
  await press(page, 'Use a passkey instead');
  const first = await shownKey(page);
  await page.reload();
  expect(await shownKey(page)).toBe(first);
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain(first.slice(4, 10));

  const other = await tabAt(page, authorizationPath(site, { acr_values: '2' }));
  await reachKey(other);
  expect(await shownKey(other), 'in another sign-in').toBe(first);
  await expect(other.getByText('that one is void')).toBeHidden();
  await press(other, 'Use a password instead');
  await choosePassword(other, PASSWORD);
  await expect(other.getByText('that one is void')).toBeVisible();
  await checkLooks(other, 'displaced-recovery-key');
  const second = await saveRecoveryKey(other);
  await heading(other, 'Connect to Field Notes?');
  await openedBy({ keyward, email }, second);
  expect(await other.evaluate(() => Object.keys(localStorage).filter((name) => name.includes('shown')))).toEqual([]);
});

test('someone who finished signing up elsewhere hears that the key shown here is void', async ({ page, keyward }) => {
  const email = newEmail();
  await softPasskeys(page.context(), keyward.url);
  await page.goto(authorizationPath(undefined, { acr_values: '2' }));
  await enterAddress(page, email);
  await enterCode(page, keyward.mailbox, email);
  await press(page, 'Use a passkey instead');
  await shownKey(page);
  await signUpWithVault(keyward, { email, costs: {} });
  await saveRecoveryKey(page);
  await enterAddress(page, email);
  await enterPassword(page, PASSWORD);
  await heading(page, 'The recovery key shown here is void');
  await checkLooks(page, 'void-recovery-key');
  await press(page, 'Continue');
  await page.waitForURL('/account*');
});

test('each tab of the sign-out question signs out and returns to its own app, and Back says so', async ({
  page,
  keyward,
  addApp,
  backend,
}) => {
  const user = await signUp(keyward);
  const uri = `${backend.url}/bye`;
  const { client_id } = await addApp({ name: 'Ledger', post_logout_redirect_uris: [uri] });
  const question = (state) =>
    `/_/oauth2/sessions/logout?${new URLSearchParams({ client_id, post_logout_redirect_uri: uri, state })}`;
  await adoptSession(page, user);
  await page.goto(question('first'));
  const second = await tabAt(page, question('second'));

  const confirm = `/_/oauth2/sessions/logout/confirm?${new URLSearchParams({ asked: 'yes', client_id })}`;
  const form = new URLSearchParams({ xsrf: 'guessed', logout: 'yes' });
  for (const site of ['cross-site', 'same-site']) await user.agent.post(confirm, form, { 'sec-fetch-site': site });
  ok(await user.api.get('/auth/userinfo'));

  await press(page, 'Sign out');
  await page.waitForURL(`${uri}?state=first`);
  ok(await user.api.get('/auth/userinfo'), 401);
  await press(second, 'Sign out');
  await second.waitForURL(`${uri}?state=second`);

  await page.goBack();
  await heading(page, 'You are signed out');
  await expect(page.getByRole('link', { name: 'Back to Ledger' })).toHaveAttribute('href', 'https://app.example');
  await checkLooks(page, 'signed-out');
  await page.goto(`${confirm}&post_logout_redirect_uri=https://elsewhere.example/`);
  await heading(page, 'You are signed out');
  const unregistered = await user.agent.post(`${confirm}&post_logout_redirect_uri=https://elsewhere.example/`, form, {
    'sec-fetch-site': 'same-origin',
  });
  expect(unregistered.location.origin).toBe(keyward.url);
});

test('a device is connected as someone else, from its confirmation or from the consent page', async ({
  page,
  keyward,
  addApp,
}) => {
  const [first, second] = [await signUp(keyward, { account: false }), await signUp(keyward, { account: false })];
  const client = await addApp({ name: 'Living Room TV', ...DEVICE });
  const request = ok(await askForCode(keyward, client));
  const signInAs = async ({ email }) => {
    await enterAddress(page, email);
    await enterCode(page, keyward.mailbox, email);
    await press(page, 'Not now');
    await expect(page.getByText(`You are signed in as ${email}`)).toBeVisible();
  };
  await adoptSession(page, second);
  await page.goto(request.verification_uri_complete);
  await page.waitForURL(/user_code/);
  await heading(page, 'Does your device show this code?');
  await checkLooks(page, 'device-confirm-signed-in');
  await press(page, 'Connect with another address');
  await signInAs(first);
  await page.getByRole('link', { name: 'Not you?' }).click();
  await signInAs(second);
  await press(page, 'Allow');
  await heading(page, 'Your device is connected');
  expect(decodeJwt(ok(await poll(keyward, client, request)).id_token).sub).toBe(second.id);
});

test('a passkey that verifies only when it must unlocks, is wrapped anew after new keys, and warns until then', async ({
  page,
  keyward,
}) => {
  const user = await passkeyHolder({ page, keyward }, { skipsVerifying: true, hidesPrf: true });
  const { device, key } = user;
  await adoptSession(page, user);
  await page.goto('/account/keys/replace');
  await expect(page.getByText('A passkey’s secret does not change')).toBeVisible();
  await press(page, 'Continue');
  await press(page, 'Use a passkey');
  await heading(page, 'Save your new recovery key');
  expect(device.asked).toEqual(['get preferred', 'get required']);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);

  device.declines = true;
  await saveRecoveryKey(page);
  await expect(page.getByText('No passkey was used.')).toBeVisible();
  await checkLooks(page, 'replace-passkey');
  const account = await tabAt(page, '/account');
  await expect(account.getByText('does not unlock your keys')).toBeVisible();
  await account.getByRole('banner').getByRole('button', { name: 'Sign out' }).click();
  await expect(account.getByRole('dialog')).toContainText('you will need your recovery key');
  await checkLooks(account, 'passkey-unlocks-nothing');
  await account.goto('/_/oauth2/sessions/logout');
  await expect(account.getByText('you will need your recovery key')).toBeVisible();

  device.declines = false;
  await press(page, 'Use my passkey');
  await expect(page.getByText('unlock the new keys yet')).toBeHidden();
  expect((await openedBy(user, key)).masterKeys).toHaveLength(2);

  // A further passkey, in a browser that is unlocked by pasting the whole downloaded file.
  await page.evaluate(() => localStorage.clear());
  await page.goto('/account/two-step');
  await expect(page.getByText('does not unlock your keys')).toBeHidden();
  await press(page, 'Add a passkey');
  await page.getByLabel('Name').fill('Mac');
  await press(page, 'Continue');
  await page.getByLabel('Recovery key').fill(readFileSync(await download.path(), 'utf8'));
  await press(page, 'Unlock');
  await expect(page.getByRole('dialog')).toHaveCount(0);
  expect(await openedBy(user, device.keys.at(-1))).toEqual(await openedBy(user, key));
  expect(device.keys).toHaveLength(2);
});

test('restoring the keys that "Reset my account" set aside says that it worked', async ({ page, keyward }) => {
  const user = await signUpWithVault(keyward, { costs: {} });
  const path = `/accounts/${user.accountId}/reset`;
  ok(await user.api.post(path, { code: (await user.api.post(path, {})).body.code }));
  await adoptSession(page, user);
  await page.goto('/account/keys');
  await press(page, 'Restore');
  await enterPassword(page, PASSWORD, 'Unlock');
  await expect(page.getByText('Your older keys are back.')).toBeVisible();
  await expect(page.getByRole('heading', { name: 'Older keys' })).toBeHidden();
  const { text: advice } = await user.agent.get('/account/security/theft');
  expect(advice, 'for keys that a thief has replaced').toMatch(/replaced your keys, ask an administrator[^<"]*<\/p>/);
});

test('backup codes outlast a reload, and a download after the session has ended asks for a sign-in first', async ({
  page,
  keyward,
}) => {
  const user = await signUpWithVault(keyward, { costs: {} });
  await enrolKey(user);
  await adoptSession(page, user);
  await page.goto('/account/two-step');
  await page.getByRole('button', { name: /new codes/i }).click();
  await page
    .getByRole('dialog')
    .getByRole('button', { name: /new codes/i })
    .click();
  const codes = await page.locator('.keepsake ul').textContent();
  await page.reload();
  await expect(page.locator('.keepsake ul')).toHaveText(codes);
  await press(page, 'Done');
  expect(await page.evaluate(() => localStorage.length)).toBe(0);

  await page.goto('/account/data');
  await expect(page.getByRole('button', { name: 'Sign out' })).toBeEnabled();
  ok(await user.api.delete('/sessions/current'), 204);
  await page.getByRole('link', { name: /Download/ }).click();
  await enterAddress(page, user.email);
  const [download] = await Promise.all([page.waitForEvent('download'), enterPassword(page, PASSWORD)]);
  expect(readFileSync(await download.path(), 'utf8')).toContain(user.email);
});
