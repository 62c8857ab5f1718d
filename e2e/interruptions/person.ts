// Someone who reads each screen and does the obvious, whatever came before it.
import { codeIn } from '../../lib/runtime/testing/mailbox';
import { choosePassword, enterAddress, enterPassword, expect, nextTotp, PASSWORD, press } from '../harness';

export const NEW_PASSWORD = 'violet anchor mutton radio';

/** What the page shows, or false while it is still at work. */
function read() {
  // biome-ignore lint/performance/useDomNodeTextContent: what they see leaves out the page's scripts.
  const visibleText = (element) => element.innerText;
  if (document.readyState === 'loading') return false;
  window.shownAs ??= Math.random();
  const place = { url: location.href, document: window.shownAs };
  if (location.protocol === 'chrome-error:') return { ...place, title: 'No answer', text: '' };
  if (location.protocol === 'about:') return { ...place, title: 'A blank tab', text: '' };
  const scope = [...document.querySelectorAll('dialog[open]')].at(-1) ?? document.body;
  const title = scope.querySelector(scope === document.body ? 'h1' : 'h2')?.textContent ?? visibleText(document.body);
  const atWork = '[aria-busy], .spinner, button:disabled:not([data-off])';
  if (!title || title === 'One moment' || scope.querySelector(atWork)) return false;
  // A sheet comes a moment after its title.
  if (/^Save your.*recovery key/.test(title) && !scope.querySelector('.keepsake, [role=alert]')) return false;
  const alert = scope.querySelector('.tone-danger, .field-error')?.textContent;
  return { title, alert, text: visibleText(scope), ...place };
}

/** The next screen that `isNew`. A browser's own error page is the screen 'No answer'. */
export async function look(page, isNew = () => true, titleOf = ({ title }) => title) {
  let seen: Awaited<ReturnType<typeof read>>;
  const hasChanged = async () => {
    const now = await page.evaluate(read).catch(() => false);
    seen = now && { ...now, title: titleOf(now) };
    return seen && isNew(seen) ? 'a new screen' : seen;
  };
  await expect.poll(hasChanged, { intervals: [100], timeout: 25_000 }).toBe('a new screen');
  return seen;
}

export async function latestCode(keyward, email) {
  await expect
    .poll(() => keyward.sql`select from mail_queue where recipient = ${email}`, { intervals: [20] })
    .toHaveLength(0);
  return keyward.mailbox.to(email).map(codeIn).findLast(Boolean);
}

/** A whole code is sent without a press. */
async function typeCode(page, label, code) {
  await page.getByLabel(label, { exact: true }).clear();
  await page.getByLabel(label, { exact: true }).fill(code);
}

async function typeRecoveryKey(page, { recoveryKey }, submit = 'Continue') {
  await page.getByLabel('Recovery key').fill(recoveryKey);
  await press(page, submit);
}

/** They write a key down the first time that they see it, and another only where the page says that theirs is void. */
export async function writeDown(page, person) {
  const shown = await page.locator('.keepsake code').textContent();
  if (await page.getByText('that one is void').isVisible()) person.written = undefined;
  person.written ??= shown;
  expect(shown, 'the key that was shown before').toBe(person.written);
}

async function saveKey(page, person) {
  await writeDown(page, person);
  await page.getByLabel('I have saved my recovery key').check();
  await press(page, 'Continue');
  person.recoveryKey = person.written;
  person.password = person.nextPassword ?? person.password;
}

async function firstSecret(page, person) {
  if (person.wantsPasskey) return press(page, 'Use a passkey instead');
  person.password = PASSWORD;
  return choosePassword(page, PASSWORD);
}

const follow = (name) => (page) => page.getByRole('link', { name }).click();

/** What they do on each screen, by its title. A journey may add its own. */
export const HABITS = {
  async 'Sign in'(page, { email, provider, usesPasskey }) {
    if (provider) await press(page, `Continue with ${provider.name}`);
    else if (usesPasskey) await press(page, 'Sign in with a passkey');
    else await enterAddress(page, email);
  },
  'Check your email': async (page, { keyward, email }) => typeCode(page, 'Code', await latestCode(keyward, email)),
  'Create a password': firstSecret,
  'Add a password?': firstSecret,
  'Save your recovery key': saveKey,
  'Save your new recovery key': saveKey,
  'Enter your password': (page, { password }) =>
    password ? enterPassword(page, password) : press(page, 'Forgot your password?'),
  'Open your authenticator app': async (page, person) =>
    typeCode(page, 'Authenticator code', await nextTotp(person.keyward, person)),
  'Use your passkey': (page, { passkeyIsLost }) =>
    press(page, passkeyIsLost ? 'I have lost my passkey' : 'Sign in with your passkey'),
  'Enter your recovery key': (page, person) => typeRecoveryKey(page, person),
  'You are back in': (page) => press(page, 'Continue'),
  'Keep your data': (page, person) =>
    person.recoveryKey ? typeRecoveryKey(page, person) : press(page, 'I do not have it'),
  async 'Your encrypted data will be locked'(page) {
    await page.getByRole('checkbox').check();
    await press(page, 'Reset anyway');
  },
  async 'Choose a new password'(page, person) {
    await choosePassword(page, NEW_PASSWORD, 'Reset password');
    person.password = NEW_PASSWORD;
  },
  'Connect to Field Notes?': (page) => press(page, 'Allow'),
  async 'Unlock your keys'(page, person) {
    if (person.password) await enterPassword(page, person.password, 'Unlock');
    else if (!person.passkeyIsLost && (await page.getByRole('button', { name: 'Use a passkey' }).isVisible()))
      await press(page, 'Use a passkey');
    else await typeRecoveryKey(page, person, 'Unlock');
  },
  'This step is already done': follow(/^Start again|^Back to/),
  'You are not signed in': follow('Back to sign-in'),
  'No answer': (page) => page.reload().catch(() => {}),
};
