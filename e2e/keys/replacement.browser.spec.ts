import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { openStored } from '../../lib/vault-formats/stored';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  adoptSession,
  backupOf,
  checkLooks,
  choosePassword,
  enrolKey,
  enterPassword,
  expect,
  heading,
  keyRequest,
  keysInBrowser,
  link,
  ok,
  openAccount,
  openWith,
  PASSWORD,
  press,
  saveRecoveryKey,
  signIn,
  signUpWithVault,
  test,
} from '../harness';
import { outputOf, startModule } from '../harness/docs';

const NEW_PASSWORD = 'violet anchor mutton radio';

test('one sitting removes a thief, and gives an app a new key with the old one behind it', async ({
  page,
  keyward,
  site,
}) => {
  const user = await signUpWithVault(keyward, { costs: {} });
  const account = `/accounts/${user.accountId}`;
  const thief = await signIn(keyward, user);
  const [stolen, { email: theirs }] = [await backupOf(thief), await link(thief)];
  const [{ sealed }] = await keyward.sql`select backup as sealed from accounts where id = ${user.accountId}`;
  await enrolKey(thief, { name: 'Theirs' });
  await adoptSession(page, user);
  const before = await keysInBrowser(
    page,
    keyward,
    site,
    async () => {
      await press(page, 'Allow');
      await enterPassword(page, PASSWORD, 'Unlock');
    },
    { scope: 'openid app_key sharing' },
  );
  const openTab = await page.context().newPage();
  await openTab.goto('/account/keys');
  await press(openTab, 'Replace');
  await press(openTab.getByRole('dialog'), 'Replace');
  await openTab.getByLabel('I have saved my recovery key').waitFor();

  const { text } = await keyward.mailbox.next(user.email, /passkey was added/);
  await page.goto(text.match(/take your account back: (\S+)/)[1]);
  await checkLooks(page, 'theft');
  await page.getByRole('link', { name: 'Replace my keys' }).click();
  for (const name of [theirs, 'Theirs']) await page.getByRole('checkbox', { name }).check();
  await checkLooks(page, 'replace-ways-in');
  await press(page, 'Continue');
  await page.getByLabel('Current password').fill(PASSWORD);
  await choosePassword(page, PASSWORD, 'Continue');
  await expect(page.getByText('other than your current one')).toBeVisible();
  await choosePassword(page, NEW_PASSWORD, 'Continue');
  await heading(page, 'Save your new recovery key');
  expect(await backupOf(user)).toEqual(stolen);
  const recoveryKey = await saveRecoveryKey(page);
  await heading(page, 'Your keys were replaced');
  await checkLooks(page, 'replace-done');

  await saveRecoveryKey(openTab);
  await expect(openTab.getByText('Your keys have changed since this page opened them')).toBeVisible();
  const [entry] = (await (await page.request.get(`/identities/${user.id}/export`)).json()).identities[0].directory;
  const after = await keysInBrowser(page, keyward, site);
  expect(entry.keys).toMatchObject({ kid: after.app_key.kid, previous: [{ kid: before.app_key.kid }] });
  expect(after.app_key.k).not.toBe(before.app_key.k);
  expect(after.previous_keys).toEqual([before.app_key]);

  ok(await thief.api.get('/auth/userinfo'), 401);
  const owner = await openAccount(keyward, user.email, NEW_PASSWORD);
  expect(ok(await owner.api.get(`${account}/ways-in`))).toHaveLength(1);
  const [{ data }, wraps] = [await backupOf(owner), ok(await owner.api.get(`${account}/key-wraps`))];
  expect(await unwrapVaultKey(wraps, await parseRecoveryKey(recoveryKey))).toEqual(owner.vault.key);
  await expect(unwrapVaultKey(wraps, await parseRecoveryKey(user.recoveryKey))).rejects.toThrow('wrong_secret');
  await expect(openWith(data, PASSWORD)).rejects.toThrow('wrong_secret');
  await expect(openStored(data, user.vault.key)).rejects.toThrow('damaged');
  const [{ keyring }] = await keyward.sql`select keyring from accounts where id = ${user.accountId}`;
  await expect(openStored(keyring, user.vault.key)).rejects.toThrow('damaged');

  const script = readFileSync(join(import.meta.dirname, '../samples/version-1-script.txt'), 'utf8');
  const printed = await outputOf(
    startModule(script, { BACKUP: data, PASSWORD: NEW_PASSWORD, IDENTITY_ID: user.id, KEY_GROUP: site.client_id }),
  );
  for (const { k } of [after.app_key, before.app_key]) expect(printed).toContain(k);

  // A server that goes back to the vault which the thief can open.
  await keyward.sql`update accounts set backup = ${sealed} where id = ${user.accountId}`;
  await page.goto((await keyRequest(keyward, site)).path);
  await enterPassword(page, PASSWORD, 'Unlock');
  await heading(page, 'These are older keys');
  await checkLooks(page, 'older-keys');
});
