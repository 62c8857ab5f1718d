import {
  authorizationPath,
  checkLooks,
  enterAddress,
  expect,
  heading,
  keysInBrowser,
  press,
  saveRecoveryKey,
} from '../harness';
import { test } from './provider';

test('a person comes through their provider, saves a recovery key, and needs nothing more in that browser', async ({
  page,
  newProfile,
  work,
  keyward,
  site,
}) => {
  const { email } = work.newUser();
  const go = (tab) => press(tab, `Continue with ${work.name}`);
  let recoveryKey: string;
  const keys = await keysInBrowser(page, keyward, site, async () => {
    await heading(page, 'Sign in');
    await checkLooks(page, 'upstream-sign-in');
    await go(page);
    await page.getByLabel('Trust this browser').check();
    await checkLooks(page, 'upstream-recovery-key');
    recoveryKey = await saveRecoveryKey(page);
    await press(page, 'Allow');
  });

  await keyward.sql`delete from upstream_sign_ins where subject = ${work.user.sub}`;
  expect(await keysInBrowser(page, keyward, site, () => enterAddress(page, email))).toEqual(keys);
  expect(work.asked.login_hint).toBe(email);
  await page.goto('/account/keys');
  await press(page, 'Replace');
  await press(page.getByRole('dialog'), 'Replace');
  recoveryKey = await saveRecoveryKey(page);
  await expect(page.getByRole('dialog'), 'an unlocked browser gives the proof unasked').toBeHidden();

  const second = await newProfile();
  await second.goto('/account/data');
  await go(second);
  await second.getByRole('link', { name: /Confirm/ }).click();
  await second.getByLabel('Recovery key').fill(recoveryKey.toLowerCase());
  await checkLooks(second, 'unlock-without-password');
  await press(second, 'Unlock');
  await heading(second, 'Your data');
  expect(await keysInBrowser(second, keyward, site)).toEqual(keys);

  const third = await newProfile();
  const fresh = await keysInBrowser(third, keyward, site, async () => {
    await go(third);
    await third.getByRole('link', { name: 'I have none of these' }).click();
    await third.getByRole('checkbox').check();
    await third.locator('.button-danger').click();
    await saveRecoveryKey(third);
  });
  expect(fresh.app_key.k).not.toBe(keys.app_key.k);
});

test('an app without a key shows no key screen, a refusal leads back, and signing out reaches the provider', async ({
  page,
  acme,
  site,
  keyward,
}) => {
  acme.newUser();
  acme.fault = { answer: { error: 'access_denied' } };
  await page.goto(authorizationPath(site));
  await press(page, `Continue with ${acme.name}`);
  await heading(page, 'You are not signed in');
  await checkLooks(page, 'upstream-failed');
  acme.fault = {};
  await page.getByRole('link', { name: 'Back to sign-in' }).click();
  await press(page, `Continue with ${acme.name}`);
  await press(page, 'Allow');
  await page.waitForURL(`${site.redirect_uri}?code=*`);

  await page.goto('/account/keys');
  await press(page, 'Create my keys');
  await saveRecoveryKey(page);
  await heading(page, 'Unlock another device');

  const signOutThere = page.getByRole('link', { name: `Sign out of ${acme.name} too` });
  await page.goto('/_/oauth2/sessions/logout');
  await expect(signOutThere).toHaveAttribute(
    'href',
    new RegExp(`^${acme.issuer}/sign-out\\?client_id=keyward&id_token_hint=ey`),
  );
  await checkLooks(page, 'upstream-sign-out');
  await press(page, 'Sign out');
  await page.waitForURL('/auth/signed-out');
  await expect(signOutThere).toBeVisible();
  await page.goto('/account');
  await press(page, `Continue with ${acme.name}`);
  await page.waitForURL('/account');
  expect(acme.asked.prompt).toBe('login');

  acme.newUser({ email: undefined, groups: ['staff', 'g'.repeat(67)] });
  acme.fault = { clock: 90, status: { '/userinfo': 401 } };
  await page.goto((await keyward.json('upstream', 'test', acme.id)).url);
  await heading(page, `Test of ${acme.name}`);
  await expect(page.getByText('no address is in the claim email')).toBeVisible();
  await checkLooks(page, 'upstream-test');
});
