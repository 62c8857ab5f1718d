import { adoptSession, checkLooks, expect, ok, randomHex, signUp, test } from '../harness';
import { enterPassword, heading, press, signUpInBrowser } from '../harness/journeys';
import { NO_ENTRY, newChallenge, PasswordApp, rejected } from './challenge';
import { Device, linkIn, newClient, refused, verificationMail } from './key-server';

test('the mailed link verifies the address at a press, and the waiting device goes on', async ({ keyward, page }) => {
  const [client, email] = [newClient(keyward), `link-${randomHex(6)}@example.com`];
  await client.createAccount(email, 'password');
  const { session, fetchKeys } = await client.signIn(email, 'password');
  const link = linkIn(await verificationMail(keyward, email));

  await page.goto(link.slice(0, -5));
  await heading(page, 'This link does not work');
  await page.goto(link.replace(/uid=.{8}/, 'uid=00000000'));
  await press(page, 'Confirm my address');
  await heading(page, 'This link has expired');
  await page.goto(link.replace(/code=.*/, `code=${randomHex(32)}`));
  await press(page, 'Confirm my address');
  await heading(page, 'This link does not work');

  await page.goto(link);
  await heading(page, 'Confirm your sync account');
  await checkLooks(page, 'sync-verify');
  expect(await session.isVerified()).toBe(false);
  await Promise.all([session.untilVerified(), press(page, 'Confirm my address')]);
  await heading(page, 'Your address is confirmed');
  expect((await fetchKeys()).kB).toHaveLength(32);
});

test('the account page signs a device out, and makes and revokes an app token', async ({ keyward, page }) => {
  const user = await signUp(keyward);
  const device = await Device.create(keyward, { email: user.email });
  const [laptop, phone] = [await device.attach({ name: '<b>Laptop</b>' }), await device.attach()];
  await adoptSession(page, user);
  await page.goto('/account/sync');
  const dialog = page.getByRole('dialog');
  const row = (text) => page.getByRole('listitem').filter({ hasText: text });
  await expect(page.getByText('Not set', { exact: true })).toBeVisible();

  await press(page, 'New token');
  await dialog.getByLabel('Which app is it for?').fill('Passwords on my phone');
  await press(dialog, 'Create token');
  const app = Object.assign(new PasswordApp(), { user, token: await dialog.locator('code').textContent() });
  await checkLooks(page, 'sync-token');
  await press(dialog, 'Done');
  await expect(row('Passwords on my phone')).toContainText('Never used');
  ok(await app.post('account/challenge/set', newChallenge()));
  await page.reload();
  await expect(row('Passwords on my phone')).toContainText('Last used');
  await expect(page.getByText('Set', { exact: true })).toBeVisible();
  await checkLooks(page, 'sync');

  await press(row('<b>Laptop</b>'), 'Sign out');
  await press(dialog, 'Sign out');
  await expect(row('Laptop')).toHaveCount(0);
  refused(await device.devices(laptop.session), 401, 109);
  ok(await device.devices(phone.session));
  await press(row('Passwords on my phone'), 'Revoke');
  await press(dialog, 'Revoke');
  await expect(row('Passwords on my phone')).toHaveCount(0);
  rejected(await app.get('session/keepalive'), 401, NO_ENTRY);
});

test('someone who forgot the passphrase signs in again, and resets with the typed code', async ({ keyward, page }) => {
  await page.goto('/account/sync');
  const user = await signUpInBrowser(page, keyward);
  const dialog = page.getByRole('dialog');
  const afterSteppingUp = async (path, button) => {
    await keyward.sql`update sessions set authenticated_at = now() - interval '11 min'
      where identity_id = (select id from identities where email = ${user.email})`;
    await page.goto(path);
    await press(page, button);
    await enterPassword(page, user.password);
  };
  await heading(page, 'Sync');
  await expect(page.getByText(keyward.url, { exact: true })).toBeVisible();
  await expect(page.getByText('the Nextcloud Passwords apps cannot use it')).toBeVisible();
  await afterSteppingUp('/account/sync', 'New token');
  await dialog.getByLabel('Which app is it for?').fill('Tablet');
  await press(dialog, 'Create token');
  const token = await dialog.locator('code').textContent();
  const app = Object.assign(new PasswordApp(), { user: { ...user, agent: { keyward } }, token });
  ok(await app.post('account/challenge/set', newChallenge()));

  await afterSteppingUp('/account/data', 'Reset my account…');
  const field = dialog.getByLabel('Type this code to confirm');
  await field.fill('wrong');
  await press(dialog, 'Reset');
  await expect(dialog.getByRole('alert')).toContainText('not the code above');
  await checkLooks(page, 'sync-reset');
  await keyward.sql`update account_reset_codes set expires_at = now()`;
  await field.fill(await dialog.locator('code').textContent());
  await press(dialog, 'Reset');
  await expect(dialog.getByRole('alert')).toContainText('Type the new one');
  await field.fill(await dialog.locator('code').textContent());
  await press(dialog, 'Reset');
  await expect(page.getByText('Your account was reset.')).toBeVisible();
  await expect(page).toHaveURL('/account/data');
  await page.getByRole('link', { name: 'Sync', exact: true }).click();
  await expect(page.getByText('Not set', { exact: true })).toBeVisible();
  rejected(await app.get('account/challenge/get'), 404, 'Not found');
  await page.goto('/account');
  await expect(page.getByText('Your keys are set aside')).toBeVisible();
});
