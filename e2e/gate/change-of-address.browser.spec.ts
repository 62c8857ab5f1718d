import {
  adoptSession,
  checkLooks,
  enterAddress,
  expect,
  link,
  newEmail,
  press,
  signUpWithVault,
  test,
} from '../harness';

test('the Addresses page changes an address across a reload, and the old one says what became of it', async ({
  page,
  newProfile,
  keyward,
}) => {
  const user = await signUpWithVault(keyward);
  const [second, email] = [await link(user), newEmail()];
  await adoptSession(page, user);
  await page.goto('/account/addresses');
  await expect(page.getByText('Some apps know you only by your address.')).toBeVisible();
  await press(page, 'Unlink');
  await expect(page.getByRole('dialog')).toContainText('change it instead');
  await press(page, 'Cancel');

  await page.getByLabel('New address').fill(second.email);
  await press(page, 'Continue');
  await expect(page.getByText('This address is in use here.')).toBeVisible();
  await page.getByLabel('New address').fill(email);
  await press(page, 'Continue');
  const code = await keyward.mailbox.code(email);
  await page.reload();
  await page.getByLabel(`Code sent to ${email}`).fill(code);
  await press(page, 'Change address');
  await expect(page.getByText(`Your address is now ${email}.`)).toBeVisible();
  await expect(page.getByText(`${user.email} is reserved for you`)).toBeVisible();
  await checkLooks(page, 'account-address-changed');
  await page.goto('/account/keys/replace');
  await expect(page.getByText(`Changed from ${user.email}`)).toBeVisible();
  await checkLooks(page, 'replace-keys-changed-address');

  const stranger = await newProfile();
  await stranger.goto('/account');
  await enterAddress(stranger, user.email);
  await expect(stranger.getByText('This address was changed to another.')).toBeVisible();
});
