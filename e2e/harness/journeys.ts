import { expect } from '@playwright/test';
import { newEmail, nextTotp } from './login';

export const PASSWORD = 'otter lamp gravel tuesday';

export const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

export const heading = (page, name) => expect(page.getByRole('heading', { name, exact: true })).toBeVisible();

export async function enterAddress(page, email) {
  await page.getByLabel('Email address').fill(email);
  await press(page, 'Continue');
}

export async function enterCode(page, mailbox, email) {
  await page.getByLabel('Code', { exact: true }).fill(await mailbox.code(email));
  await press(page, 'Continue');
}

export async function enterPassword(page, password, submit = 'Sign in') {
  await page.getByLabel('Password', { exact: true }).fill(password);
  await press(page, submit);
}

/** For a person whose password has `LOW_COSTS`, or no scheme. */
export const acceptWeakPassword = (page) => press(page, 'Continue anyway');

export async function enterTotp(page, keyward, user) {
  await page.getByLabel('Authenticator code').fill(await nextTotp(keyward, user));
  await press(page, 'Continue');
}

export async function choosePassword(scope, password, submit = 'Create password') {
  await scope.getByLabel('New password').fill(password);
  await scope.getByLabel('Repeat it').fill(password);
  await press(scope, submit);
}

/** From the sheet that shows a recovery key. Returns the key. */
export async function saveRecoveryKey(page) {
  const recoveryKey = await page.locator('.keepsake code').textContent();
  await page.getByLabel('I have saved my recovery key').check();
  await press(page, 'Continue');
  return recoveryKey;
}

const leftLogin = (page) => page.waitForURL((url) => url.pathname !== '/auth/login', { waitUntil: 'commit' });

/** From the login page, up to whatever follows it. `keyward` needs only a `mailbox`. */
export async function signUpInBrowser(page, keyward, { email = newEmail(), password = PASSWORD } = {}) {
  await enterAddress(page, email);
  await enterCode(page, keyward.mailbox, email);
  await choosePassword(page, password);
  await press(page, 'Create recovery key');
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
