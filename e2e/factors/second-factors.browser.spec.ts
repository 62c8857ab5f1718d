import { readFileSync } from 'node:fs';
import { generate } from 'otplib';
import {
  authorizationPath,
  checkLooks,
  enterAddress,
  enterPassword,
  enterTotp,
  expect,
  forgetEverything,
  heading,
  loseAnswer,
  plugIn,
  press,
  signUpInBrowser,
  test,
  withoutAutofill,
} from '../harness';

const claims = async (page) => (await page.request.get('/auth/userinfo')).json();
const section = (page, name) => page.getByRole('region', { name, exact: true });

async function passPassword(page, keyward, user) {
  await forgetEverything(page, keyward.url);
  await page.goto('/account/two-step');
  await enterAddress(page, user.email);
  await enterPassword(page, user.password);
}

test('an authenticator app is set up after a step-up, asked for, lost and replaced', async ({ page, keyward }) => {
  await page.goto('/account/two-step');
  const user = await signUpInBrowser(page, keyward);
  await heading(page, 'Two-step sign-in');
  user.id = (await claims(page)).sub;
  await keyward.sql`update sessions set authenticated_at = now() - interval '11 minutes' where identity_id = ${user.id}`;
  await press(page, 'Set up');
  await enterPassword(page, user.password);

  const dialog = page.getByRole('dialog');
  const confirm = async () => {
    user.totpSecret = (await dialog.locator('code').textContent()).replaceAll(' ', '');
    await dialog.getByLabel('Code from the app').fill(await generate({ secret: user.totpSecret }));
    await press(dialog, 'Confirm');
    await heading(page, 'Save your backup codes');
  };
  await expect(dialog.getByRole('img', { name: 'QR code' })).toBeVisible();
  await checkLooks(page, 'totp-enrol');
  await confirm();
  await checkLooks(page, 'backup-codes');
  const [download] = await Promise.all([page.waitForEvent('download'), dialog.getByText('Download').click()]);
  const codes = readFileSync(await download.path(), 'utf8').match(/^(\w{4}-){3}\w{4}$/gm);
  expect(codes).toEqual(await dialog.getByRole('listitem').allTextContents());
  await press(dialog, 'Turn on two-step sign-in');
  await expect(section(page, 'Second step')).toContainText('you enter a code');

  await passPassword(page, keyward, user);
  await heading(page, 'Open your authenticator app');
  await checkLooks(page, 'totp');
  await enterTotp(page, keyward, user);
  await heading(page, 'Two-step sign-in');
  expect((await claims(page)).acr).toBe('3');

  await passPassword(page, keyward, user);
  await press(page, 'Use another way');
  await press(page, 'Use a backup code');
  await page.getByLabel('Backup code').fill(user.recoveryKey);
  await press(page, 'Continue');
  await expect(page.getByText('That is your recovery key')).toBeVisible();
  await page.getByLabel('Backup code').fill(codes[0].toUpperCase());
  await press(page, 'Continue');
  await expect(section(page, 'Backup codes')).toContainText('9 are left');
  await press(page, 'Replace');
  await loseAnswer(page, 'POST', '**/totp/enroll');
  await confirm();
  await press(dialog, 'Done');
  await expect(section(page, 'Backup codes')).toContainText('10 are left');
});

test('a passkey is enrolled, follows a password, signs in alone, and is removed', async ({ page, keyward, site }) => {
  await withoutAutofill(page);
  const authenticator = await plugIn(page, { hasPrf: false });
  await page.goto('/account/two-step');
  const user = await signUpInBrowser(page, keyward);
  const dialog = page.getByRole('dialog');
  await loseAnswer(page, 'POST', '**/webauthn-credentials/create');
  await press(page, 'Add a passkey');
  await dialog.getByLabel('Name').fill('<b>Laptop</b>');
  await press(dialog, 'Continue');
  await expect(dialog.getByRole('listitem')).toHaveCount(10);
  await press(dialog, 'Done');
  const row = section(page, 'Passkeys and security keys').getByRole('listitem');
  await expect(row).toContainText('<b>Laptop</b> Sign-in only');
  await press(page, 'Ask for a passkey');
  await expect(section(page, 'Second step')).toContainText('you use a passkey');
  await checkLooks(page, 'two-step');

  await passPassword(page, keyward, user);
  await press(page, 'Use passkey or security key');
  await expect(row).toContainText('Last used');
  expect(await claims(page)).toMatchObject({ acr: '4', amr: ['prehashed_password', 'webauthn'] });

  // Chromium ends a ceremony whose user is not verified just as it ends one that was cancelled.
  await forgetEverything(page, keyward.url);
  await page.goto(authorizationPath(site));
  await authenticator.send('setUserVerified', { isUserVerified: false });
  await press(page, 'Sign in with a passkey');
  await expect(page.getByText('No passkey was used.')).toBeVisible();
  await authenticator.send('setUserVerified', { isUserVerified: true });
  await press(page, 'Sign in with a passkey');
  await press(page, 'Allow');
  await page.waitForURL(`${site.redirect_uri}?code=*`);

  await forgetEverything(page, keyward.url);
  await page.evaluate(() => localStorage.setItem('autofill', 'on'));
  await page.goto('/account/two-step', { waitUntil: 'commit' });
  await press(row, 'Rename');
  expect(await claims(page)).toMatchObject({ acr: '4', amr: ['webauthn'] });
  await dialog.getByLabel('Name').fill('Old laptop');
  await press(dialog, 'Save');

  await press(row, 'Remove');
  await heading(page, 'Remove “Old laptop”?');
  await press(dialog, 'Remove');
  await expect(dialog).toContainText('It is your only key for the second step.');
  await press(dialog, 'Cancel');
  await press(page, 'Turn off');
  await press(dialog, 'Turn off');
  await loseAnswer(page, 'DELETE', '**/webauthn-credentials/*');
  await press(row, 'Remove');
  await press(dialog, 'Remove');
  await expect(dialog).toBeHidden();
  await expect(row).toHaveCount(0);

  await forgetEverything(page, keyward.url);
  await page.goto('/account');
  await press(page, 'Sign in with a passkey');
  await expect(page.getByText('it is not registered here')).toBeVisible();
});
