import * as oidc from 'openid-client';
import {
  acceptWeakPassword,
  adoptSession,
  checkLooks,
  enterAddress,
  enterPassword,
  expect,
  heading,
  PASSWORD,
  press,
  signUp,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

async function startDevice(keyward, addApp) {
  const client = await addApp({ name: 'Living Room TV', public: true, device_flow: true, redirect_uris: [] });
  const { config } = await relyingParty(keyward, client, oidc.None());
  const request = await oidc.initiateDeviceAuthorization(config, { scope: 'openid email' });
  return { ...request, poll: () => oidc.pollDeviceAuthorizationGrant(config, { ...request, interval: 0.01 }) };
}

test('a code is mistyped, then typed, confirmed and approved after a sign-in', async ({ page, keyward, addApp }) => {
  const { email } = await signUpWithVault(keyward);
  const device = await startDevice(keyward, addApp);
  await page.goto(device.verification_uri);
  await page.getByLabel('Code').fill('AAAA-AAAA');
  await press(page, 'Continue');
  await expect(page.getByLabel('Code')).toHaveAccessibleDescription(/No device is waiting/);
  await checkLooks(page, 'device-code');

  await page.getByLabel('Code').fill(device.user_code.toLowerCase().replace('-', ' '));
  await press(page, 'Continue');
  await heading(page, 'Does your device show this code?');
  await expect(page.locator('code')).toHaveText(device.user_code);
  await checkLooks(page, 'device-confirm');

  await press(page, 'Connect');
  await enterAddress(page, email);
  await enterPassword(page, PASSWORD);
  await acceptWeakPassword(page);
  await press(page, 'Allow');
  await heading(page, 'Your device is connected');
  await checkLooks(page, 'device-connected');
  expect((await device.poll()).claims()).toMatchObject({ email, acr: '2' });
});

test('a link with the code in it still asks, and can be cancelled', async ({ page, keyward, addApp }) => {
  const user = await signUp(keyward);
  const device = await startDevice(keyward, addApp);
  await adoptSession(page, user);
  await page.goto(device.verification_uri_complete);
  await expect(page.getByText(`signed in to Living Room TV as ${user.email}`)).toBeVisible();
  await press(page, 'Cancel');
  await heading(page, 'The device was not connected');
  await expect(device.poll()).rejects.toMatchObject({ error: 'access_denied' });
});
