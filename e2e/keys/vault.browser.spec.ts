import { signInPath } from '../../lib/signin/clients/sign-in-url';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { DEFAULT_COSTS } from '../../lib/vault-formats/parameters';
import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import {
  acceptWeakPassword,
  adoptSession,
  backupOf,
  checkLooks,
  choosePassword,
  dumpDatabase,
  enterAddress,
  enterCode,
  enterPassword,
  expect,
  forgetEverything,
  forgetPassword,
  heading,
  keyRequest,
  keysInBrowser,
  LOW_COSTS,
  leaks,
  link,
  ok,
  openAccount,
  PASSWORD,
  passwordKeys,
  plugIn,
  press,
  recordRequests,
  saveRecoveryKey,
  signInInBrowser,
  signUp,
  signUpInBrowser,
  signUpWithVault,
  test,
  withoutAutofill,
} from '../harness';
import { PasswordApp } from '../sync/challenge';

const DEMO_ID = '00000000-0000-4000-8000-00000000de70';
const NOTE = 'The spare key is under the fern';

const allow = (page) => press(page, 'Allow');

async function addPasskey(page) {
  await page.goto('/account/two-step');
  await press(page, 'Add a passkey');
  await page.getByLabel('Name').fill('Phone');
  await press(page, 'Continue');
  await press(page, 'Done');
  await expect(page.getByText('Unlocks your keys')).toBeVisible();
}

test.describe('in the demo app', () => {
  test.use({ direct: true });

  test('a note stays readable through every change, and no secret reaches the server', async ({
    keyward,
    newProfile,
  }) => {
    const traffic = [];
    const freshProfile = async () => {
      const page = await newProfile();
      traffic.push(recordRequests(page));
      await withoutAutofill(page);
      await page.goto('/demo?start=1', { waitUntil: 'commit' });
      return page;
    };
    const readsNote = (page) => expect(page.getByRole('listitem')).toContainText(NOTE);
    const passwords = [
      PASSWORD,
      'violet anchor mutton radio',
      'pebble chorus walnut ferry',
      'tundra magnet olive sketch',
    ];

    const first = await freshProfile();
    const user = await signUpInBrowser(first, keyward);
    await allow(first);
    await first.getByLabel('New note').fill(NOTE);
    await press(first, 'Save note');
    await readsNote(first);

    const phone = await freshProfile();
    await test.step('by password', async () => {
      await signInInBrowser(phone, keyward, user);
      await readsNote(phone);
    });

    await test.step('by passkey alone', async () => {
      await plugIn(phone);
      await addPasskey(phone);
      await forgetEverything(phone, keyward.url);
      await phone.goto('/demo?start=1', { waitUntil: 'commit' });
      await press(phone, 'Sign in with a passkey');
      await readsNote(phone);
    });
    const prfOutput = await phone.evaluate(async () => {
      const extensions = { prf: { eval: { first: new TextEncoder().encode('keyward/v1/prf') } } };
      const credential = await navigator.credentials.get({ publicKey: { challenge: new Uint8Array(32), extensions } });
      return [...new Uint8Array(credential.getClientExtensionResults().prf.results.first)];
    });

    await test.step('after a password change', async () => {
      await first.goto('/account/security');
      await press(first, 'Change password');
      const dialog = first.getByRole('dialog');
      await dialog.getByLabel('Current password').fill('not the password');
      await choosePassword(dialog, passwords[1], 'Change password');
      await expect(dialog).toContainText('That is not your current password.');
      await checkLooks(first, 'change-password');
      await dialog.getByLabel('Current password').fill(PASSWORD);
      await press(dialog, 'Change password');
      await expect(first.getByRole('status')).toHaveText('Your password was changed.');
      const page = await freshProfile();
      await signInInBrowser(page, keyward, { ...user, password: passwords[1] });
      await readsNote(page);
    });

    await test.step('after a reset with the recovery key', async () => {
      const page = await freshProfile();
      await forgetPassword(page, keyward, user);
      const typeKey = (text) =>
        page
          .getByLabel('Recovery key')
          .fill(text)
          .then(() => press(page, 'Continue'));
      await typeKey('7g2k-m4x9-q8rt-03vd');
      await expect(page.getByText('That looks like a backup code')).toBeVisible();
      await typeKey(user.recoveryKey.slice(0, -1));
      await expect(page.getByText('There is a typo.')).toBeVisible();
      await checkLooks(page, 'reset-keep');
      await typeKey(` ${user.recoveryKey.toLowerCase().replaceAll('-', ' ')} `);
      await choosePassword(page, passwords[2], 'Reset password');
      await readsNote(page);
    });

    const laterKey = await test.step('after a reset without it, once the archive is opened', async () => {
      const page = await freshProfile();
      await forgetPassword(page, keyward, user);
      await press(page, 'I do not have it');
      await expect(page.getByRole('status')).toContainText('what you saved in Demo Notebook');
      await checkLooks(page, 'reset-lose');
      await page.getByLabel('I understand').check();
      await press(page, 'Reset anyway');
      await choosePassword(page, passwords[3], 'Reset password');
      const recoveryKey = await saveRecoveryKey(page);

      await page.getByRole('link', { name: 'Restore your older keys' }).click();
      await heading(page, 'Older keys');
      await checkLooks(page, 'keys');
      await press(page, 'Restore');
      const dialog = page.getByRole('dialog');
      await dialog.getByLabel('Old password or recovery key').fill(passwords[1]);
      await press(dialog, 'Restore');
      await expect(dialog).toContainText('That does not open these keys.');
      await dialog.getByLabel('Old password or recovery key').fill(passwords[2]);
      await press(dialog, 'Restore');
      await expect(page.getByText('Your older keys are back.')).toBeVisible();

      await page.goto('/demo');
      await press(page, 'Unlock');
      await readsNote(page);
      return recoveryKey;
    });

    const { vault, id } = await openAccount(keyward, user.email, passwords[3]);
    expect(vault.masterKeys).toHaveLength(2);
    const secrets = { ...passwords, note: NOTE, vaultKey: vault.key, prfOutput };
    for (const [age, masterKey] of vault.masterKeys.entries()) {
      const { k } = await deriveAppKey(masterKey, { identityId: id, keyGroup: DEMO_ID });
      const recoveryKey = [laterKey, user.recoveryKey][age];
      secrets[`master key ${age}`] = Buffer.from(masterKey.key, 'base64url');
      secrets[`app key ${age}`] = Buffer.from(k, 'base64url');
      secrets[`recovery key ${age}`] = recoveryKey;
      secrets[`recovery secret ${age}`] = (await parseRecoveryKey(recoveryKey)).secret;
    }
    const places = { requests: traffic.flat().join('\n'), log: keyward.output, database: await dumpDatabase(keyward) };
    for (const [place, text] of Object.entries(places)) expect(leaks(text, secrets), place).toEqual([]);
    for (const text of [places.requests, places.database])
      expect(leaks(text, { email: user.email })).toEqual(['email']);
  });
});

test('keys differ by app and by identity, and are the same within a key group', async ({ page, keyward, site }) => {
  const inGroup = () =>
    keyward.addClient({ redirectUri: site.redirect_uri, flags: ['--trusted', '--key-group', 'suite'] });
  const [user, writer, sheets] = await Promise.all([signUpWithVault(keyward), inGroup(), inGroup()]);
  const { email: otherEmail } = await link(user);
  await adoptSession(page, user);

  const own = await keysInBrowser(page, keyward, site, async () => {
    await allow(page);
    await enterPassword(page, 'not the password', 'Unlock');
    await expect(page.getByText('That password does not unlock your keys.')).toBeVisible();
    await checkLooks(page, 'unlock');
    await enterPassword(page, user.typed, 'Unlock');
  });
  const expected = await deriveAppKey(user.vault.masterKeys[0], { identityId: user.id, keyGroup: site.client_id });
  expect(own).toEqual({ app_key: expected, previous_keys: [] });

  const shared = await keysInBrowser(page, keyward, writer);
  expect(await keysInBrowser(page, keyward, sheets, () => allow(page))).toEqual(shared);
  const asOther = await keysInBrowser(page, keyward, writer, undefined, { login_hint: otherEmail });
  expect(new Set([own, shared, asOther].map(({ app_key }) => app_key.k)).size).toBe(3);
});

test("once its session is ended from another device, a browser's share opens nothing", async ({
  page,
  keyward,
  site,
}) => {
  const user = await signUpWithVault(keyward, { costs: DEFAULT_COSTS });
  const keys = await keysInBrowser(page, keyward, site, async () => {
    await signInInBrowser(page, keyward, { ...user, password: user.typed });
    await allow(page);
  });
  expect(await keysInBrowser(page, keyward, site)).toEqual(keys);

  const { sid } = await (await page.request.get('/auth/userinfo')).json();
  ok(await user.api.delete(`/sessions/${sid}`), 204);
  expect(await keyward.sql`select from key_shares where account_id = ${user.accountId}`).toHaveLength(0);

  // Even beside a live session of the same account.
  await adoptSession(page, user);
  await page.goto((await keyRequest(keyward, site)).path);
  await heading(page, 'Unlock your keys');
  expect(await page.evaluate((name) => localStorage[name], `keyward.share.v1.${user.accountId}`)).toBeDefined();
});

test('a passkey that could not unlock learns to, and then carries the keys through a reset', async ({
  page,
  keyward,
  site,
}) => {
  const user = await signUpWithVault(keyward, { costs: DEFAULT_COSTS });
  await withoutAutofill(page);
  await plugIn(page);
  await adoptSession(page, user);
  await page.goto('/account/two-step');
  await press(page, 'Add a passkey');
  await page.getByLabel('Name').fill('Phone');
  await press(page, 'Continue');
  await press(page.getByRole('dialog', { name: 'Unlock your keys' }), 'Cancel');
  await press(page, 'Done');
  await expect(page.getByText('Sign-in only')).toBeVisible();

  await forgetEverything(page, keyward.url);
  const keys = await keysInBrowser(page, keyward, site, async () => {
    await press(page, 'Sign in with a passkey');
    await enterPassword(page, user.typed, 'Unlock');
    await allow(page);
  });

  await forgetEverything(page, keyward.url);
  const afterReset = await keysInBrowser(page, keyward, site, async () => {
    await forgetPassword(page, keyward, user);
    await press(page, 'Use a passkey');
    await choosePassword(page, 'violet anchor mutton radio', 'Reset password');
  });
  expect(afterReset).toEqual(keys);
});

test('a browser that is still unlocked carries the keys through a reset', async ({ page, keyward }) => {
  const user = await signUpWithVault(keyward, { costs: DEFAULT_COSTS });
  await page.goto('/account');
  await signInInBrowser(page, keyward, { ...user, password: user.typed });
  await page.goto(signInPath({ returnTo: '/account', maxAge: '0' }));
  await press(page, 'Forgot your password?');
  await enterCode(page, keyward.mailbox, user.email);
  await choosePassword(page, 'violet anchor mutton radio', 'Reset password');
  await page.waitForURL('/account#*');
  expect((await openAccount(keyward, user.email, 'violet anchor mutton radio')).vault).toEqual(user.vault);
});

for (const restore of [true, false]) {
  test(`after an account reset, the unlock ${restore ? 'restores the vault' : 'can start a new one'}`, async ({
    page,
    keyward,
    site,
  }) => {
    const user = await signUpWithVault(keyward);
    ok(await (await PasswordApp.create(user)).reset());
    await adoptSession(page, user);
    await keysInBrowser(page, keyward, site, async () => {
      await allow(page);
      await page.getByLabel('Restore my keys').setChecked(restore);
      if (restore) await checkLooks(page, 'unlock-set-aside');
      await enterPassword(page, user.typed, 'Unlock');
      await acceptWeakPassword(page);
    });
    const { vault, api } = await openAccount(keyward, user.email, user.typed);
    expect(vault.masterKeys[0].key === user.vault.masterKeys[0].key).toBe(restore);
    expect(ok(await api.get('/backup-archives')).map(({ recovered_at }) => recovered_at !== null)).toEqual([restore]);
    await keyward.mailbox.next(user.email, /has a vault/);
  });
}

test('a new recovery key is stored though its answer is lost, prints alone, and ends the old', async ({
  page,
  keyward,
  site,
}) => {
  const user = await signUpWithVault(keyward);
  await page.route('**/key-wraps', (route) =>
    route.request().method() === 'PUT' ? route.fetch().then(() => route.abort()) : route.continue(),
  );
  await adoptSession(page, user);
  await page.goto('/account/keys');
  await press(page, 'Replace');
  await press(page.getByRole('dialog'), 'Replace');
  await enterPassword(page, user.recoveryKey, 'Unlock');
  await heading(page, 'Save your recovery key');
  await page.emulateMedia({ media: 'print' });
  expect(await page.locator('body').innerText()).toMatch(/^Recovery key of \S+ at .*\s+KW1[\w-]+\s*$/);
  await page.emulateMedia({ media: 'screen' });
  const recoveryKey = await saveRecoveryKey(page);
  await expect(page.getByRole('dialog')).toBeHidden();

  await page.evaluate(() => localStorage.clear());
  await keysInBrowser(page, keyward, site, async () => {
    await allow(page);
    await enterPassword(page, user.recoveryKey, 'Unlock');
    await expect(page.getByText('does not unlock your keys')).toBeVisible();
    await enterPassword(page, recoveryKey, 'Unlock');
  });
});

test('a sign-in raises weak Argon2 costs, and changes no key', async ({ page, keyward }) => {
  const user = await signUpWithVault(keyward);
  await page.goto('/account');
  await signInInBrowser(page, keyward, { ...user, password: user.typed });
  const { params, vault } = await openAccount(keyward, user.email, user.typed);
  expect(params).toMatchObject(DEFAULT_COSTS);
  expect(vault).toEqual(user.vault);
});

test.describe("another client's account", () => {
  const plainHash = async (typed, params) =>
    (await passwordKeys(typed, { ...LOW_COSTS, scheme: undefined, ...params })).hash;

  test('signs in with plain Argon2id, and its backup is never overwritten', async ({ page, keyward, site }) => {
    const user = await signUp(keyward, { password: await plainHash(PASSWORD), backup: '{"their":"format"}' });
    await page.goto((await keyRequest(keyward, site)).path);
    await signInInBrowser(page, keyward, { ...user, password: PASSWORD, isWeak: true });
    await allow(page);
    await expect(page.getByText('Another app manages the keys of this account')).toBeVisible();
    expect(await backupOf(user)).toEqual({ data: user.backup, version: 1 });

    await page.goto('/account/security');
    await press(page, 'Change password');
    await expect(page.getByRole('dialog')).toContainText('They will stay as they are');
    await page.getByLabel('Current password').fill(PASSWORD);
    await choosePassword(page.getByRole('dialog'), 'violet anchor mutton radio', 'Change password');
    await acceptWeakPassword(page);
    await expect(page.getByRole('status')).toHaveText('Your password was changed.');
    const get = async (what) => (await page.request.get(`/accounts/${user.accountId}/${what}`)).json();
    expect(await get('pwd-params')).not.toHaveProperty('scheme');
    expect(await get('backup')).toEqual({ data: user.backup, version: 2 });
  });

  test('gets a vault if its backup is empty, under the right password only', async ({ page, keyward, site }) => {
    const user = await signUp(keyward, { password: await plainHash(PASSWORD), backup: '' });
    await adoptSession(page, user);
    const { app_key } = await keysInBrowser(page, keyward, site, async () => {
      await allow(page);
      await enterPassword(page, 'not the password', 'Unlock');
      await acceptWeakPassword(page);
      await expect(page.getByText('does not unlock your keys')).toBeVisible();
      await enterPassword(page, PASSWORD, 'Unlock');
    });
    const { params, vault } = await openAccount(keyward, user.email, PASSWORD);
    expect(params).toEqual(user.password.params);
    expect(app_key).toEqual(await deriveAppKey(vault.masterKeys[0], { identityId: user.id, keyGroup: site.client_id }));
  });
});

test('an altered envelope is refused and left untouched', async ({ page, keyward, site }) => {
  const user = await signUpWithVault(keyward);
  const { data, version } = await backupOf(user);
  const altered = { data: data.replace('"master_keys":"', '$&AAAA'), version: version + 1 };
  ok(await user.api.put(`/accounts/${user.accountId}/backup`, altered), 204);
  await page.goto((await keyRequest(keyward, site)).path);
  await enterAddress(page, user.email);
  await enterPassword(page, user.typed);
  await acceptWeakPassword(page);
  await allow(page);
  await enterPassword(page, user.typed, 'Unlock');
  await expect(page.getByText('Your stored keys were altered')).toBeVisible();
  expect(await backupOf(user)).toEqual(altered);
});
