import {
  adoptSession,
  enterPassword,
  expect,
  keyRequest,
  keysInBrowser,
  ok,
  PASSWORD,
  press,
  signIn,
  signUpWithVault,
} from '../harness';

/** An unlocked browser on its Keys page, and a signed-in, locked one that an app has asked for its key. */
export async function twoBrowsers({ keyward, newProfile, site }) {
  const user = await signUpWithVault(keyward);
  const [old, fresh] = [await newProfile(), await newProfile()];
  await adoptSession(old, user);
  await adoptSession(fresh, await signIn(keyward, user));
  const keys = await keysInBrowser(old, keyward, site, async () => {
    await press(old, 'Allow');
    await enterPassword(old, PASSWORD, 'Unlock');
  });
  const request = await keyRequest(keyward, site);
  await fresh.goto(request.path);
  const begin = async () => {
    await press(fresh, 'Unlock from another device');
    await fresh.getByText('Waiting for your other device').waitFor();
    await expect.poll(async () => ok(await user.api.get('/approvals'))).toHaveLength(1);
    await old.goto('/account/keys');
    await press(old, 'Unlock it');
  };
  const typeCode = async (change = (code) => code) => {
    await old.getByLabel('Code on the other device').fill(change(await fresh.locator('code').textContent()));
    await press(old, 'Continue');
  };
  return { user, old, fresh, keys, request, begin, typeCode };
}

export const ACCEPTED = 'My other device accepted the code';
