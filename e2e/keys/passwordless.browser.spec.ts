import {
  checkLooks,
  choosePassword,
  enterAddress,
  enterCode,
  expect,
  forgetEverything,
  heading,
  identify,
  keysInBrowser,
  loseAnswer,
  newEmail,
  ok,
  PASSWORD,
  plugIn,
  press,
  saveRecoveryKey,
  test,
  withoutAutofill,
} from '../harness';

async function chooseAPasskey(page, keyward, email) {
  await enterAddress(page, email);
  await enterCode(page, keyward.mailbox, email);
  await press(page, 'Use a passkey instead');
}

test('a passkey alone holds the keys, the recovery key stands in for it, and a password can follow', async ({
  page,
  newProfile,
  keyward,
  site,
}) => {
  const email = newEmail();
  await withoutAutofill(page);
  await plugIn(page);
  let recoveryKey: string;
  const keys = await keysInBrowser(page, keyward, site, async () => {
    await chooseAPasskey(page, keyward, email);
    await heading(page, 'Save your recovery key');
    expect(ok(await identify(keyward, email)).identity.account_id).toBeNull();
    await keyward.mailbox.code(email);
    recoveryKey = await saveRecoveryKey(page);
    await press(page, 'Allow');
  });

  await forgetEverything(page, keyward.url);
  expect(await keysInBrowser(page, keyward, site, () => press(page, 'Sign in with a passkey'))).toEqual(keys);
  await forgetEverything(page, keyward.url);
  const byAddress = () => enterAddress(page, email).then(() => press(page, 'Sign in with your passkey'));
  expect(await keysInBrowser(page, keyward, site, byAddress)).toEqual(keys);

  const other = await newProfile();
  const withoutPasskey = async () => {
    await enterAddress(other, email);
    await heading(other, 'Use your passkey');
    await checkLooks(other, 'passkey-step');
    await press(other, 'I have lost my passkey');
    await enterCode(other, keyward.mailbox, email);
    await other.getByLabel('Recovery key').fill(recoveryKey);
    await checkLooks(other, 'recovery-key-step');
    await press(other, 'Continue');
    await heading(other, 'You are back in');
    await press(other, 'Continue');
  };
  expect(await keysInBrowser(other, keyward, site, withoutPasskey)).toEqual(keys);

  await other.goto('/account/security');
  await loseAnswer(other, 'POST', '**/accounts/*/password');
  await press(other, 'Add a password');
  await choosePassword(other.getByRole('dialog'), PASSWORD, 'Add a password');
  await press(other, 'Done');
  await expect(other.getByRole('button', { name: 'Change password' })).toBeVisible();

  await other.goto('/account/data');
  await loseAnswer(other, 'DELETE', '**/accounts/*');
  await press(other, 'Delete my account');
  await other.getByLabel(/to confirm$/).fill(email);
  await press(other, 'Delete for good');
  await heading(other, 'Your account was deleted');
});

test('without PRF the page says so, and goes on with a password', async ({ page, keyward }) => {
  await withoutAutofill(page);
  await plugIn(page, { hasPrf: false });
  await page.goto('/account');
  await chooseAPasskey(page, keyward, newEmail());
  await expect(page.getByText('cannot protect encryption keys')).toBeVisible();
  await checkLooks(page, 'no-prf');
  await choosePassword(page, PASSWORD);
  await expect(page.getByRole('heading', { name: /recovery key/ })).toBeVisible();
});
