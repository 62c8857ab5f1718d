import {
  AWKWARD_NAME,
  adoptSession,
  appTokens,
  checkLooks,
  enterPassword,
  enterTotp,
  expect,
  heading,
  holdsKeys,
  loseAnswer,
  makeStale,
  newEmail,
  ok,
  PASSWORD,
  passwordKeys,
  picture,
  press,
  signIn,
  signUp,
  signUpInBrowser,
  signUpWithVault,
  tokenRequest,
  turnOnTotp,
} from '../harness';
import { test } from '../harness/admin';

const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();

const copyable = (page, label) => page.locator(`dt:text-is("${label}") + dd code`);

async function confirm(page, label) {
  await press(page, label);
  await press(page.getByRole('dialog'), label);
  await expect(page.getByRole('dialog')).toBeHidden();
}

test('the way in says what is missing: the role, then a second factor', async ({ page, keyward, admin }) => {
  const user = await signUp(keyward);
  await adoptSession(page, user);
  await page.goto('/admin');
  await heading(page, 'This is for administrators');
  await checkLooks(page, 'admin-no-role');

  ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator: true }));
  await page.reload();
  await heading(page, 'Turn on two-step sign-in first');

  await adoptSession(page, await signIn(keyward, await turnOnTotp(user)));
  await page.goto('/account');
  await follow(page, 'Administration');
  await heading(page, 'Overview');
  await expect(page.getByText('by Robot')).toBeVisible();
});

test('an app is added, works with what the page shows, and is changed and removed', async ({
  page,
  keyward,
  admin,
  administrator,
  backend,
}) => {
  const logo = await picture();
  backend.answer = (response) => response.end(logo);
  await adoptSession(page, administrator);
  // As a browser whose storage is full.
  await page.addInitScript(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException('Full', 'QuotaExceededError');
    };
  });
  await page.goto('/admin/apps/new');
  await page.getByLabel('Name', { exact: true }).fill('Team <Wiki>');
  await page.getByLabel('Redirect URIs').fill('wiki.example/callback');
  await press(page, 'Add app');
  await expect(page.getByLabel('Redirect URIs')).toHaveAccessibleDescription(/Enter full URLs/);
  await checkLooks(page, 'admin-app-new');

  const redirect_uri = 'https://wiki.example/callback';
  await page.getByLabel('Redirect URIs').fill(` ${redirect_uri}\n\n`);
  await press(page, 'Add app');
  await heading(page, 'Team <Wiki> is ready');
  await checkLooks(page, 'admin-app-added');
  await expect(copyable(page, 'Issuer')).toHaveText(keyward.url);
  const client_id = await copyable(page, 'Client ID').textContent();
  const shown = async () => ({
    client_id,
    redirect_uri,
    client_secret: await copyable(page, 'Client secret').textContent(),
  });
  const client = await shown();
  const user = await signUp(keyward);
  await appTokens(user, client);

  await follow(page, 'Done');
  await page.getByText('More settings').click();
  expect(await page.content()).not.toContain(client.client_secret);
  await page.getByLabel('Logo URL').fill(`${backend.url}/logo.png`);
  await page.getByLabel('Weakest sign-in allowed').selectOption('2');
  await page.getByLabel('Service scopes').fill('admin');
  await press(page, 'Save changes');
  await expect(page.getByLabel('Service scopes')).toHaveAccessibleDescription(/Only the command line/);
  const path = `/admin/api/apps/${client_id}`;
  ok(await admin.patch(path, { trusted: true }));
  await page.getByLabel('Service scopes').clear();
  await press(page, 'Save changes');
  await expect(page.getByText('Saved.')).toBeVisible();
  await expect(page.locator('main img[src*="/logo"]')).toHaveJSProperty('naturalWidth', 192);
  expect(ok(await admin.get(path))).toMatchObject({ min_acr: 2, trusted: true });
  await expect(page.getByLabel('Trust it')).toBeChecked();
  await checkLooks(page, 'admin-app');

  await confirm(page, 'Replace secret');
  await appTokens(user, await shown());
  expect((await tokenRequest(keyward, client, { grant_type: 'refresh_token' })).status).toBe(401);

  await holdsKeys(keyward, user, client);
  await follow(page, 'Apps');
  await heading(page, 'Apps');
  await checkLooks(page, 'admin-apps');
  await follow(page, 'Team <Wiki>');
  await press(page, 'Remove app');
  await expect(page.getByRole('dialog')).toContainText(new RegExp(`One person has data.*${client_id}`));
  await checkLooks(page, 'admin-app-remove');
  await loseAnswer(page, 'DELETE', '**/admin/api/apps/*');
  await press(page.getByRole('dialog'), 'Remove app');
  await expect(page.getByText('The server cannot be reached.')).toBeVisible();
  await press(page.getByRole('dialog'), 'Remove app');
  await heading(page, 'Apps');
  expect((await admin.get(path)).status).toBe(404);
});

test('a person is found, grouped, helped, disabled and deleted, and the log shows it', async ({
  page,
  keyward,
  admin,
  administrator,
}) => {
  const user = await signUpWithVault(keyward);
  ok(await user.api.patch(`/identities/${user.id}`, { display_name: AWKWARD_NAME.typed }), 204);
  await turnOnTotp(user);
  const stored = async () => ok(await admin.get(`/admin/api/people/${user.id}`));
  await adoptSession(page, administrator);
  await page.goto('/admin/people');
  await press(page, 'Invite someone');
  await page.getByLabel('Email address').fill(user.email);
  await press(page, 'Send invitation');
  await expect(page.getByLabel('Email address')).toHaveAccessibleDescription(/already signed up/);
  await checkLooks(page, 'admin-invite');
  await press(page, 'Cancel');
  await checkLooks(page, 'admin-people');

  await page.getByLabel('Address or name').fill(user.email.slice(0, 12).toUpperCase());
  await press(page, 'Search');
  await expect(page.locator('main .rows li')).toContainText([AWKWARD_NAME.stored]);
  await expect(page.locator('main .rows li')).toHaveCount(1);
  await follow(page, user.email);
  await press(page, 'Edit groups');
  await page.getByRole('textbox', { name: 'Groups' }).fill('staff, Équipe design,');
  await press(page, 'Save');
  await expect(page.getByText('Équipe design', { exact: true })).toBeVisible();
  await checkLooks(page, 'admin-person');

  await confirm(page, 'Restore');
  await confirm(page, 'Remove factors');
  await confirm(page, 'Disable');
  await expect(page.getByText('This person cannot sign in.')).toBeVisible();
  expect(await stored()).toMatchObject({
    groups: ['staff', 'Équipe design'],
    retained_vaults: [],
    factors: [],
    status: 'disabled',
  });

  await follow(page, 'Activity');
  await page.getByLabel('Kind').selectOption('admin');
  await press(page, 'Search');
  await expect(page.locator('main .rows li')).toContainText([
    'was disabled',
    'were removed',
    'was brought back',
    'Added: staff, Équipe design',
  ]);
  await expect(page.locator('main .rows li p').first()).toHaveText(
    `${user.email} was disabled by ${administrator.email}.`,
  );
  await expect(page.getByText(`by ${administrator.email}`)).toHaveCount(4);
  await checkLooks(page, 'admin-audit');

  await page.getByRole('link', { name: user.email }).first().click();
  await confirm(page, 'Delete');
  await heading(page, 'People');
  expect((await page.goto(`/admin/people/${user.id}`)).status()).toBe(404);
});

test('a step-up in the middle of a form loses nothing that was typed', async ({ page, keyward, admin, addApp }) => {
  const user = await turnOnTotp(await signUp(keyward, { password: (await passwordKeys(PASSWORD)).hash }));
  ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator: true }));
  const session = await signIn(keyward, user);
  const sendAfterStepUp = async (label) => {
    await makeStale(session);
    await press(page, label);
    await enterPassword(page, PASSWORD);
    await enterTotp(page, keyward, user);
    await press(page, label);
  };
  const { client_id } = await addApp();
  await adoptSession(page, session);
  await page.goto(`/admin/apps/${client_id}`);
  await page.getByText('More settings').click();
  await page.getByLabel('Key group').fill('notes');
  await page.getByLabel('Trust it').check();
  await sendAfterStepUp('Save changes');
  await expect(page.getByText('Saved. The changes')).toBeVisible();
  expect(ok(await admin.get(`/admin/api/apps/${client_id}`))).toMatchObject({ key_group: 'notes', trusted: true });

  const email = newEmail();
  await follow(page, 'People');
  await press(page, 'Invite someone');
  await page.getByLabel('Email address').fill(email);
  await sendAfterStepUp('Send invitation');
  await heading(page, email);
  await keyward.mailbox.next(email, /You are invited/);
});

test('an invitation leads from its mail to an account', async ({ page, keyward, admin }) => {
  const { email } = ok(await admin.post('/admin/api/people', { email: newEmail() }), 201);
  await page.goto((await keyward.mailbox.next(email, /You are invited/)).text.match(/http\S+/)[0]);
  await expect(page.getByLabel('Email address')).toHaveValue(email);
  await signUpInBrowser(page, keyward, { email });
  await page.waitForURL(({ pathname }) => pathname === '/account');
});
