import { DEFAULT_COSTS } from '../../lib/vault-formats/parameters';
import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { unwrapVaultKey, wrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  adoptSession,
  checkLooks,
  choosePassword,
  enterAddress,
  enterCode,
  enterPassword,
  expect,
  forgetEverything,
  freePort,
  heading,
  keyRequest,
  link,
  newEmail,
  ok,
  openAccount,
  PASSWORD,
  plugIn,
  press,
  recordRequests,
  saveRecoveryKey,
  signIn,
  signInInBrowser,
  signUp,
  signUpWithVault,
  test,
  turnOnTotp,
  withoutAutofill,
} from '../harness';

const NEW_PASSWORD = 'violet anchor mutton radio';

const wrapsOf = async ({ api, accountId }) => ok(await api.get(`/accounts/${accountId}/key-wraps`));

const opens = async (user, recoveryKey) =>
  (await unwrapVaultKey(await wrapsOf(user), await parseRecoveryKey(recoveryKey)).catch(() => undefined)) !== undefined;

const shownKey = (page) => page.locator('.keepsake code').textContent();

async function signedInAndUnlocked(page, keyward) {
  const user = await signUpWithVault(keyward, { costs: DEFAULT_COSTS });
  await page.goto('/account');
  await signInInBrowser(page, keyward, { ...user, password: user.typed });
  return user;
}

for (const [flaw, change] of Object.entries({
  'low costs': { memory: 8, iterations: 1 },
  'no scheme': { scheme: undefined },
})) {
  test(`a hash with ${flaw} is sent only once the person has confirmed`, async ({ page, keyward }) => {
    const user = await signUpWithVault(keyward, { costs: DEFAULT_COSTS });
    await page.route('**/auth/identities', async (route) => {
      const json = await (await route.fetch()).json();
      Object.assign(json.authn_step.metadata, change);
      await route.fulfill({ json });
    });
    const sent = recordRequests(page);
    const hashesSent = () => sent.filter((request) => request.includes('hash_base64')).length;
    await page.goto('/account');
    await enterAddress(page, user.email);
    await enterPassword(page, user.typed);
    await heading(page, 'This password is weakly protected');
    if (change.memory) await checkLooks(page, 'weak-password');
    await press(page, 'Cancel');
    await expect(page.getByText('Your password was not sent.')).toBeVisible();
    expect(hashesSent()).toBe(0);

    await press(page, 'Sign in');
    await press(page, 'Continue anyway');
    await expect(page.getByText('That is not your password.')).toBeVisible();
    expect(hashesSent()).toBe(1);
  });
}

test('a password change asks too, if the server names weak costs for the old one', async ({ page, keyward }) => {
  const user = await signedInAndUnlocked(page, keyward);
  await page.route('**/pwd-params', (route) => route.fulfill({ json: { ...user.password.params, memory: 8 } }));
  const sent = recordRequests(page);
  await page.goto('/account/security');
  await press(page, 'Change password');
  await page.getByLabel('Current password').fill(user.typed);
  await choosePassword(page.getByRole('dialog'), NEW_PASSWORD, 'Change password');
  await heading(page, 'This password is weakly protected');
  await page.keyboard.press('Escape');
  await expect(page.getByText('Your password was not sent.')).toBeVisible();
  expect(sent.join()).not.toContain('hash_base64');
});

test('a recovery key is stored once it is confirmed, and a reload or a new sign-in comes back to it', async ({
  page,
  keyward,
  site,
}) => {
  const email = newEmail();
  await page.goto((await keyRequest(keyward, site)).path);
  await enterAddress(page, email);
  await enterCode(page, keyward.mailbox, email);
  await choosePassword(page, 'administration');
  await expect(page.getByText('This would be guessed quickly.')).toBeVisible();
  await choosePassword(page, PASSWORD);
  await heading(page, 'Save your recovery key');
  await page.reload();
  const recoveryKey = await shownKey(page);
  await page.reload();
  expect(await shownKey(page)).toBe(recoveryKey);
  const user = await openAccount(keyward, email, PASSWORD);
  expect(await wrapsOf(user)).toEqual([]);

  await keyward.sql`update sessions set authenticated_at = now() - interval '11 minutes' where identity_id = ${user.id}`;
  await saveRecoveryKey(page);
  await enterAddress(page, email);
  await enterPassword(page, PASSWORD);
  expect(await saveRecoveryKey(page)).toBe(recoveryKey);
  await heading(page, 'Connect to Field Notes?');
  expect(await opens(user, recoveryKey)).toBe(true);
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test('the old recovery key works until its replacement is confirmed and stored', async ({ page, keyward }) => {
  const user = await signedInAndUnlocked(page, keyward);
  await page.goto('/account/keys');
  await press(page, 'Replace');
  await press(page.getByRole('dialog'), 'Replace');
  const next = await shownKey(page);
  await page.reload();
  await page.route('**/key-wraps', (route) => route.fulfill({ status: 503 }), { times: 1 });
  expect(await saveRecoveryKey(page)).toBe(next);
  await expect(page.getByText('This key may not work yet.')).toBeVisible();
  expect([await opens(user, user.recoveryKey), await opens(user, next)]).toEqual([true, false]);

  await press(page, 'Continue');
  await expect(page.getByRole('dialog')).toBeHidden();
  expect([await opens(user, user.recoveryKey), await opens(user, next)]).toEqual([false, true]);
});

test('the last unlocked browser is warned, and its reset keeps the keys although a request fails', async ({
  page,
  keyward,
}) => {
  const user = await signedInAndUnlocked(page, keyward);
  await keyward.sql`delete from key_wraps where account_id = ${user.accountId}`;
  await page.goto('/_/oauth2/sessions/logout');
  await expect(page.getByText('After this, only your password opens your keys.')).toBeVisible();
  await page.goto('/account/security');
  await expect(page.getByText('If you forget your password, your encrypted data is lost.')).toBeVisible();
  await page.getByRole('banner').getByRole('button', { name: 'Sign out' }).click();
  await heading(page, 'Sign out of the last unlocked browser?');
  await checkLooks(page, 'last-way-in');
  await press(page, 'Cancel');

  await press(page, 'Change password');
  await page.getByRole('link', { name: 'Forgot it? Reset it instead' }).click();
  await heading(page, 'Check your email');
  await page.route('**/backup-key-shares/*', (route) => route.fulfill({ status: 503 }), { times: 1 });
  await enterCode(page, keyward.mailbox, user.email);
  await press(page, 'Try again');
  await choosePassword(page, NEW_PASSWORD, 'Reset password');
  await heading(page, 'Save your recovery key');
  expect((await openAccount(keyward, user.email, NEW_PASSWORD)).vault).toEqual(user.vault);
});

async function addPasskey(page) {
  await page.goto('/account/two-step');
  await press(page, 'Add a passkey');
  await page.getByLabel('Name').fill('Key');
  await press(page, 'Continue');
  await press(page, 'Done');
}

for (const [flaw, spoil] of Object.entries({
  'gives PRF output only as it is made': () => {
    const { get } = CredentialsContainer.prototype;
    CredentialsContainer.prototype.get = async function (options) {
      return Object.assign(await get.call(this, options), { getClientExtensionResults: () => ({}) });
    };
  },
  'does not verify its user': () => {
    const { get } = CredentialsContainer.prototype;
    CredentialsContainer.prototype.get = async function (options) {
      const credential = await get.call(this, options);
      new Uint8Array(credential.response.authenticatorData)[32] &= ~0b100;
      return credential;
    };
  },
})) {
  test(`a key that ${flaw} is not said to unlock`, async ({ page, keyward }) => {
    await withoutAutofill(page);
    await page.addInitScript(spoil);
    await plugIn(page);
    const user = await signedInAndUnlocked(page, keyward);
    await addPasskey(page);
    await expect(page.getByText('Sign-in only')).toBeVisible();
    expect(await wrapsOf(user)).toMatchObject([{ credential_id: null }]);
  });
}

test("a passkey's wrap that has stopped opening is replaced at its next sign-in", async ({ page, keyward, site }) => {
  await withoutAutofill(page);
  await plugIn(page);
  const user = await signedInAndUnlocked(page, keyward);
  await addPasskey(page);
  const { credential_id } = (await wrapsOf(user)).find((wrap) => wrap.credential_id);
  const { data } = await wrapVaultKey(user.vault.key, { credentialId: credential_id, secret: new Uint8Array(32) });
  await keyward.sql`update key_wraps set data = ${data} where credential_id = ${credential_id}`;

  for (const isMended of [false, true]) {
    await forgetEverything(page, keyward.url);
    await page.goto((await keyRequest(keyward, site)).path);
    await press(page, 'Sign in with a passkey');
    if (!isMended) await enterPassword(page, user.typed, 'Unlock');
    if (!isMended) await press(page, 'Allow');
    await page.waitForURL(`${site.redirect_uri}?*`);
  }
});

test('an account with an unguarded address is told so, and one button mends it', async ({ page, keyward }) => {
  const first = await signUp(keyward);
  const linked = await link(first);
  const user = await signIn(keyward, await turnOnTotp(first));
  await adoptSession(page, user);
  await page.goto('/account/two-step');
  await expect(page.getByText(`Two-step sign-in is off for ${linked.email}.`)).toBeVisible();
  await checkLooks(page, 'unguarded-address');
  const methods = async () =>
    ok(await user.api.get(`/accounts/${user.accountId}/identities`)).map(({ mfa_method }) => mfa_method);
  await press(page, 'Turn it on for all addresses');
  await expect.poll(methods).toEqual(['totp', 'totp']);
  await expect(page.getByText('Two-step sign-in is off for')).toBeHidden();

  await press(page, 'Turn off');
  await press(page.getByRole('dialog'), 'Turn off');
  await expect.poll(methods).toEqual(['disabled', 'disabled']);
});

test('on plain http at a name that is not loopback, the first page says that it needs https', async ({
  playwright,
  launchOptions,
  startKeyward,
}) => {
  const PORT = String(await freePort());
  const keyward = await startKeyward({
    PORT,
    KEYWARD_URL: `http://nas.test:${PORT}`,
    KEYWARD_MAIL_FROM: 'id@example.com',
  });
  const args = [...launchOptions.args, '--host-resolver-rules=MAP nas.test 127.0.0.1', '--no-proxy-server'];
  await using browser = await playwright.chromium.launch({ ...launchOptions, args });
  const page = await browser.newPage();
  await page.goto(`${keyward.url}/account`);
  await expect(page.getByText('Passwords and passkeys need https')).toBeVisible();
  await expect(page.getByLabel('Email address')).toBeVisible();
});
