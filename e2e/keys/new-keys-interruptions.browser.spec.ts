import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { openStored } from '../../lib/vault-formats/stored';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  adoptSession,
  enterAddress,
  enterCode,
  expect,
  heading,
  newEmail,
  ok,
  plugIn,
  press,
  SAMPLED,
  saveRecoveryKey,
  signUpWithPasskey,
  test,
  withoutAutofill,
} from '../harness';
import { cutAtEachWrite } from './cuts';

/** The master keys that a recovery key opens, or undefined if the address has no account. */
async function keysUnder(keyward, email, ...recoveryKeys) {
  const rows = await keyward.sql`
    select keyring, credential_id, data from identities join accounts on accounts.id = identities.account_id
    left join key_wraps on key_wraps.account_id = accounts.id where email = ${email}`;
  if (rows.length === 0) return undefined;
  const key = await Promise.any(recoveryKeys.map(async (text) => unwrapVaultKey(rows, await parseRecoveryKey(text))));
  return (await openStored(rows[0].keyring, key)).masterKeys;
}

/** Notes the key before the press that may be cut short. */
async function saveKeyOf(subject, page) {
  subject.saved = await page.locator('.keepsake code').textContent();
  await saveRecoveryKey(page);
}

async function replaceKeys(page, user) {
  await adoptSession(page, user);
  await page.goto('/account/keys/replace');
  await press(page, 'Continue');
  await page.getByLabel('Recovery key').fill(user.recoveryKey);
  await press(page, 'Unlock');
  await saveKeyOf(user, page);
}

test(
  'a passkey sign-up that is cut short leaves no account, or one that opens',
  SAMPLED,
  async ({ keyward, newProfile }) => {
    await cutAtEachWrite(newProfile, {
      writes: ['/auth/identities', '/auth/login/authn-step', '/identities/:id/vault', '/backup-key-shares'],
      prepare: () => ({ email: newEmail() }),
      async journey(page, subject) {
        await withoutAutofill(page);
        await plugIn(page);
        await page.goto('/account/keys');
        await enterAddress(page, subject.email);
        await enterCode(page, keyward.mailbox, subject.email);
        await press(page, 'Use a passkey instead');
        await saveKeyOf(subject, page);
        await heading(page, 'Your keys');
      },
      check: async ({ email, saved }) => expect((await keysUnder(keyward, email, saved))?.length).toBe(saved && 1),
    });
  },
);

test(
  'a replacement that is cut short leaves all the keys, under the old recovery key or the new',
  SAMPLED,
  async ({ keyward, newProfile }) => {
    await cutAtEachWrite(newProfile, {
      writes: ['/backup-key-shares', '/accounts/:id/keys', '/backup-key-shares'],
      prepare: () => signUpWithPasskey(keyward),
      journey: (page, user) => replaceKeys(page, user).then(() => heading(page, 'Your keys were replaced')),
      async check({ email, vault, recoveryKey, saved }) {
        const keys = await keysUnder(keyward, email, saved ?? recoveryKey);
        expect(keys.slice(saved ? 1 : 0)).toEqual(vault.masterKeys);
      },
    });
  },
);

test('a replacement whose answer is lost is not taken for a failure', async ({ keyward, page }) => {
  const user = await signUpWithPasskey(keyward);
  await page.route('**/accounts/*/keys', async (route) => {
    const sent = route.request();
    ok(await user.api.put(sent.url(), sent.postDataJSON()));
    await route.abort();
  });
  await replaceKeys(page, user);
  await expect(page.getByText('your keys may have been replaced')).toBeVisible();
  expect(await keysUnder(keyward, user.email, user.saved)).toHaveLength(2);
});
