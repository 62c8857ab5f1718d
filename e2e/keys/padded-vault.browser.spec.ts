import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import {
  adoptSession,
  backupOf,
  checkLooks,
  expect,
  heading,
  keyRequest,
  keysInBrowser,
  ok,
  press,
  saveRecoveryKey,
  test,
} from '../harness';
import { passkeyHolder } from '../interruptions/journeys';

test('a vault that a thief padded delivers again after new keys, and what was left out stays set aside', async ({
  page,
  keyward,
  site,
}) => {
  const user = await passkeyHolder({ page, keyward });
  const padding = Array.from({ length: 230 }, () => newVault().masterKeys[0]);
  const keyring = await sealKeyring({ ...user.vault, masterKeys: [...padding, ...user.vault.masterKeys] });
  const version = (await backupOf(user)).version + 1;
  ok(await user.api.put(`/accounts/${user.accountId}/backup`, { data: keyring.data, version, keyring }), 204);

  await adoptSession(page, user);
  await page.goto((await keyRequest(keyward, site)).path);
  await press(page, 'Allow');
  await press(page, 'Use a passkey');
  await heading(page, 'Field Notes cannot be given its key');
  await checkLooks(page, 'undeliverable');
  await page.getByRole('link', { name: 'Replace my keys' }).click();
  await press(page, 'Continue');
  await expect(page.getByText('131 are set aside')).toBeVisible();
  await saveRecoveryKey(page);
  await heading(page, 'Your keys were replaced');

  await page.goto('/account/keys');
  await press(page, 'Restore');
  await page.getByLabel('Old password or recovery key').fill(user.recoveryKey);
  await press(page.getByRole('dialog'), 'Restore');
  await expect(page.getByText('they stay set aside')).toBeVisible();
  expect(
    await keyward.sql`select erase_at from backup_archives where account_id = ${user.accountId} and listed`,
  ).toEqual([{ erase_at: null }]);
  expect((await keysInBrowser(page, keyward, site, () => press(page, 'Allow'))).previous_keys).toHaveLength(100);
});
