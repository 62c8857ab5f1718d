// The main journeys. Each names the `screens` of its straight path, and checks how it ended.
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { openKeyring } from '../../lib/vault-formats/vault';
import { unwrapVaultKey, wrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  adoptSession,
  authorizationPath,
  choosePassword,
  expect,
  keyRequest,
  newEmail,
  ok,
  openAccount,
  press,
  randomHex,
  signUpWithPasskey,
  signUpWithVault,
  turnOnTotp,
} from '../harness';
import { askForCode, poll } from '../harness/device';
import { prfOf, softPasskeys } from '../harness/soft-passkeys';
import { withVault } from '../upstream/provider';
import { latestCode, NEW_PASSWORD } from './person';

export const storedWraps = (keyward, email) => keyward.sql`
  select identities.id, keyring, credential_id, data from identities join accounts on accounts.id = identities.account_id
  left join key_wraps on key_wraps.account_id = accounts.id where email = ${email}`;

/** The stored vault, opened by a recovery key or by a passkey's secret. */
export async function openedBy({ keyward, email }, secret) {
  const rows = await storedWraps(keyward, email);
  const opener =
    typeof secret === 'string' ? await parseRecoveryKey(secret) : { credentialId: secret.id, secret: prfOf(secret) };
  return openKeyring(rows[0].keyring, await unwrapVaultKey(rows, opener));
}

/** The recovery key that they saved opens the vault, and so do their password and their passkey. */
async function checkVault(person) {
  const { keyward, email, password, device, keeps } = person;
  const vault = await openedBy(person, person.written ?? person.recoveryKey);
  if (password && !person.totpSecret) expect((await openAccount(keyward, email, password)).vault).toEqual(vault);
  if (device?.keys.length) expect(await openedBy(person, device.keys.at(-1))).toEqual(vault);
  if (keeps) expect(vault.masterKeys).toEqual(expect.arrayContaining(keeps.masterKeys));
  return vault;
}

const newcomer = async ({ page, keyward }, more) => ({
  email: newEmail(),
  device: await softPasskeys(page.context(), keyward.url),
  ...more,
});

async function member({ keyward }) {
  const user = await signUpWithVault(keyward, { costs: {} });
  return { ...user, password: user.typed, keeps: user.vault };
}

/** Someone without a password, whose passkey is in this profile and unlocks their keys. */
export async function passkeyHolder({ page, keyward }, traits = {}) {
  const user = await signUpWithPasskey(keyward);
  const wrap = await wrapVaultKey(user.vault.key, { credentialId: user.key.id, secret: prfOf(user.key) });
  await keyward.sql`update key_wraps set data = ${wrap.data} where credential_id = ${user.key.id}`;
  return {
    ...user,
    keyward,
    keeps: user.vault,
    device: await softPasskeys(page.context(), keyward.url, { keys: [user.key], ...traits }),
  };
}

const signedIn = (who) => async (fixtures) => {
  const person = await who(fixtures);
  await adoptSession(fixtures.page, person);
  return person;
};

const having = (who, more) => async (fixtures) => ({ ...(await who(fixtures)), ...more });

const hasCode = ({ url }, { site }) => url.startsWith(`${site.redirect_uri}?code=`);

/** It ends at an app, which has the key that the person's vault gives. */
const toKey = (who, screens) => ({
  screens,
  prepare: async (fixtures) => ({ ...(await who(fixtures)), site: fixtures.site, requests: new Map() }),
  async start({ keyward, site, requests }) {
    const state = randomHex(8);
    requests.set(state, await keyRequest(keyward, site, { state }));
    return requests.get(state).path;
  },
  isEnd: hasCode,
  async check(person, { url }) {
    const { redeem, open } = person.requests.get(new URL(url).searchParams.get('state'));
    const { app_key } = await open(ok(await redeem(url)).keys_jwe);
    const [{ id: identityId }] = await storedWraps(person.keyward, person.email);
    const { masterKeys } = await checkVault(person);
    expect(app_key).toEqual(await deriveAppKey(masterKeys[0], { identityId, keyGroup: person.site.client_id }));
  },
});

/** It ends at an app that asks for no key. */
const toApp = (who, screens) => ({
  screens,
  prepare: async (fixtures) => ({ ...(await who(fixtures)), site: fixtures.site }),
  start: ({ site }) => authorizationPath(site),
  isEnd: hasCode,
  check: checkVault,
});

const [ADDRESS, CODE, PASSWORD, KEY] = ['Sign in', 'Check your email', 'Enter your password', 'Save your recovery key'];
const [CONSENT, UNLOCK, NEW] = ['Connect to Field Notes?', 'Unlock your keys', 'Choose a new password'];

const replacing = (who, screens) => ({
  screens: ['Replace my keys', ...screens, 'Save your new recovery key'],
  prepare: signedIn(who),
  start: () => '/account/keys/replace',
  titleOf: ({ text }) => (text.includes('You were signed out') ? 'Signed out meanwhile' : undefined),
  habits: {
    'Replace my keys': (page) => press(page, 'Continue'),
    async [NEW](page, person) {
      // A second tab may have changed it meanwhile.
      await page.getByLabel('Current password').fill(person.typed);
      await choosePassword(page, NEW_PASSWORD, 'Continue');
      person.nextPassword = NEW_PASSWORD;
    },
    'Signed out meanwhile': (page) => page.getByRole('link', { name: 'Sign in', exact: true }).click(),
    async 'Save your new recovery key'(page, person) {
      await page.getByLabel('I have saved my recovery key').check();
      await press(page, 'Continue');
      Object.assign(person, { password: person.nextPassword, recoveryKey: person.written });
    },
  },
  isEnd: ({ title }) => title === 'Your keys were replaced',
  async check(person, _screen, page) {
    await page.reload();
    await expect(page.getByRole('heading', { name: 'Your keys were replaced' })).toBeVisible();
    const [touch, unlock] = [page.getByRole('button', { name: 'Use my passkey' }), page.getByLabel('Recovery key')];
    await expect(async () => {
      if (await unlock.isVisible()) await unlock.fill(person.written).then(() => unlock.press('Enter'));
      else if (await touch.isVisible()) await touch.click({ timeout: 2000 });
      await expect(touch).toBeHidden({ timeout: 2000 });
    }).toPass();
    expect((await checkVault(person)).masterKeys).toHaveLength(2);
  },
});

export const JOURNEYS = {
  'signing up with a password': toKey(newcomer, [ADDRESS, CODE, 'Create a password', KEY, CONSENT]),
  'signing up with a passkey': toKey(having(newcomer, { wantsPasskey: true }), [
    ADDRESS,
    CODE,
    'Create a password',
    KEY,
    CONSENT,
  ]),
  'signing up by code, and adding a password': toApp(newcomer, [ADDRESS, CODE, 'Add a password?', KEY, CONSENT]),
  'signing up by code, and adding a passkey': toApp(having(newcomer, { wantsPasskey: true }), [
    ADDRESS,
    CODE,
    'Add a password?',
    KEY,
    CONSENT,
  ]),
  'signing up through a provider': toKey(
    ({ work }) => ({ provider: work, email: work.newUser().email }),
    [ADDRESS, KEY, CONSENT],
  ),

  'signing in with a password': toKey(member, [ADDRESS, PASSWORD, CONSENT]),
  'signing in with an authenticator app': toKey(
    (fixtures) => member(fixtures).then(turnOnTotp),
    [ADDRESS, PASSWORD, 'Open your authenticator app', CONSENT],
  ),
  'signing in with a passkey alone': toKey(having(passkeyHolder, { usesPasskey: true }), [ADDRESS, CONSENT]),
  'signing in with an address and a passkey': toKey(passkeyHolder, [ADDRESS, 'Use your passkey', CONSENT]),
  'signing in without the passkey': toKey(having(passkeyHolder, { passkeyIsLost: true }), [
    ADDRESS,
    'Use your passkey',
    CODE,
    'Enter your recovery key',
    'You are back in',
    CONSENT,
  ]),
  'signing in through a provider': toKey(
    async ({ work }) => ({ ...(await withVault(work)), email: work.user.email, provider: work }),
    [ADDRESS, CONSENT, UNLOCK],
  ),

  'a reset that keeps the keys': toKey(having(member, { password: undefined }), [
    ADDRESS,
    PASSWORD,
    CODE,
    'Keep your data',
    NEW,
    CONSENT,
  ]),
  'a reset to new keys': toKey(having(member, { password: undefined, recoveryKey: undefined, keeps: undefined }), [
    ADDRESS,
    PASSWORD,
    CODE,
    'Keep your data',
    'Your encrypted data will be locked',
    NEW,
    KEY,
    CONSENT,
  ]),

  'consent in a locked browser': toKey(signedIn(member), [CONSENT, UNLOCK]),

  "a device's code": {
    screens: ['Connect a device', 'Does your device show this code?', ADDRESS, PASSWORD, CONSENT],
    async prepare(fixtures) {
      const client = await fixtures.keyward.addClient({ name: 'Field Notes', flags: ['--public', '--device-flow'] });
      return { ...(await member(fixtures)), client, request: ok(await askForCode(fixtures.keyward, client)) };
    },
    start: ({ request }) => request.verification_uri,
    habits: {
      async 'Connect a device'(page, { request }) {
        await page.getByLabel('Code').fill(request.user_code);
        await press(page, 'Continue');
      },
      'Does your device show this code?': (page) => press(page, 'Connect'),
      'This step is already done': (page) => page.getByRole('link', { name: 'Start again' }).click(),
    },
    isEnd: ({ title, alert }) => title === 'Your device is connected' || /connected already/.test(alert),
    check: async ({ keyward, client, request }) =>
      expect(ok(await poll(keyward, client, request)).access_token).toBeTruthy(),
  },

  'signing out': {
    screens: ['Sign out of Keyward?'],
    prepare: async (fixtures) => ({ ...(await signedIn(member)(fixtures)), site: fixtures.site }),
    start: ({ site }) => `/_/oauth2/sessions/logout?client_id=${site.client_id}`,
    habits: { 'Sign out of Keyward?': (page) => press(page, 'Sign out') },
    isEnd: ({ title }) => title === 'You are signed out',
    check: async ({ api }) => expect((await api.get('/auth/userinfo')).status).toBe(401),
  },

  'replacing the keys under a password': replacing(member, [NEW]),
  'replacing the keys under a passkey': replacing(passkeyHolder, [UNLOCK]),

  'changing the address': {
    screens: ['Addresses', 'The code for the new address'],
    prepare: async (fixtures) => ({ ...(await signedIn(member)(fixtures)), next: newEmail() }),
    start: () => '/account/addresses',
    titleOf: ({ text }) =>
      text.includes('is reserved for you')
        ? 'Changed'
        : /^Change address$/m.test(text)
          ? 'The code for the new address'
          : undefined,
    habits: {
      async Addresses(page, { next }) {
        await page.getByLabel('New address').fill(next);
        await page.getByLabel('New address').press('Enter');
      },
      async 'The code for the new address'(page, { keyward, next }) {
        await page.getByLabel(next).fill(await latestCode(keyward, next));
        await press(page, 'Change address');
      },
    },
    isEnd: ({ title }) => title === 'Changed',
    async check(person) {
      expect(await storedWraps(person.keyward, person.next)).toMatchObject([{ id: person.id }]);
      await checkVault({ ...person, email: person.next });
    },
  },
};
