import { adoptSession, checkLooks, enrolKey, expect, forgetPassword, ok, press, signUp, test } from '../harness';

test('a passkey of another host name is marked, and the sign-in offers the other ways', async ({ keyward, page }) => {
  const user = await signUp(keyward);
  const key = await enrolKey(user);
  await keyward.sql`update webauthn_credentials set rp_id = 'old.example' where identity_id = ${user.id}`;
  try {
    await adoptSession(page, user);
    await page.goto('/account/two-step');
    await expect(page.getByRole('listitem').filter({ hasText: 'No longer works' })).toContainText(
      'made for old.example',
    );
    await checkLooks(page, 'passkey-of-another-host');

    ok(await user.api.put(`/accounts/${user.accountId}/mfa-method`, { mfa_method: 'webauthn' }), 204);
    await page.context().clearCookies();
    await page.goto('/account');
    await forgetPassword(page, keyward, user);
    await expect(page.getByText('were made for old.example')).toBeVisible();
    await checkLooks(page, 'sign-in-at-another-host');
    await page.getByLabel('Backup code').fill(key.codes[0]);
    await press(page, 'Continue');
    await expect(page.getByLabel('Backup code')).toBeHidden();
  } finally {
    await keyward.sql`delete from webauthn_credentials where identity_id = ${user.id}`;
  }
});
