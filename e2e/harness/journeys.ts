import { expect } from '@playwright/test';
import { newEmail, nextTotp } from './login';
import { choosePassword, enterAddress, enterCode, enterPassword, press, saveRecoveryKey } from './screens';

export const PASSWORD = 'otter lamp gravel tuesday';

export { choosePassword, enterAddress, enterCode, enterPassword, press, saveRecoveryKey };

export const heading = (page, name) => expect(page.getByRole('heading', { name, exact: true })).toBeVisible();

/** For a person whose password has `LOW_COSTS`, or no scheme. */
export const acceptWeakPassword = (page) => press(page, 'Continue anyway');

export async function enterTotp(page, keyward, user) {
  await page.getByLabel('Authenticator code').fill(await nextTotp(keyward, user));
  await page.getByLabel('Authenticator code').waitFor({ state: 'detached' });
}

const leftLogin = (page) => page.waitForURL((url) => url.pathname !== '/auth/login', { waitUntil: 'commit' });

/** From the login page, up to whatever follows it. `keyward` needs only a `mailbox`. */
export async function signUpInBrowser(page, keyward, { email = newEmail(), password = PASSWORD } = {}) {
  await enterAddress(page, email);
  await enterCode(page, keyward.mailbox, email);
  await choosePassword(page, password);
  const recoveryKey = await saveRecoveryKey(page);
  await leftLogin(page);
  return { email, password, recoveryKey };
}

/** From the login page. A user with a `totpSecret` and an `id` passes that step too. */
export async function signInInBrowser(page, keyward, user) {
  await enterAddress(page, user.email);
  await enterPassword(page, user.password);
  if (user.isWeak) await acceptWeakPassword(page);
  if (user.totpSecret) await enterTotp(page, keyward, user);
  await leftLogin(page);
}

/** From a login page that asks for the address, up to the step after the emailed code. */
export async function forgetPassword(page, keyward, { email }) {
  await enterAddress(page, email);
  await press(page, 'Forgot your password?');
  await enterCode(page, keyward.mailbox, email);
}
