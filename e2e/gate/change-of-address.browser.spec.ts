import {
  adoptSession,
  checkLooks,
  enterAddress,
  expect,
  link,
  loseAnswer,
  newEmail,
  ok,
  press,
  signUpWithVault,
  switchTo,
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

  await page.goto('/account/addresses');
  await page.getByLabel('New address').fill('lea@bücher.example.test');
  await press(page, 'Continue');
  await page.getByLabel('Code sent to').waitFor();
  await page.reload();
  await page.getByLabel('Code sent to lea@bücher.example.test').fill('000000');
  ok(await switchTo(user, second), 204);
  await press(page, 'Change address');
  await expect(page.getByText('This page is out of date.')).toBeVisible();
  await page.reload();
  await expect(page.getByLabel('New address'), 'the code was for changing the other address').toBeVisible();

  const stranger = await newProfile();
  await stranger.goto('/account');
  await enterAddress(stranger, user.email);
  await expect(stranger.getByText('This address was changed to another.')).toBeVisible();

  await loseAnswer(page, 'DELETE', '**/identities/*');
  await press(page, 'Unlink');
  await press(page.getByRole('dialog'), 'Unlink');
  await expect(page.getByRole('dialog')).toBeHidden();
  await expect(page.getByText(email)).toBeHidden();
});
