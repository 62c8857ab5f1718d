import {
  acceptWeakPassword,
  adoptSession,
  choosePassword,
  enterPassword,
  expect,
  forgetPassword,
  newEmail,
  ok,
  openAccount,
  openWith,
  PASSWORD,
  press,
  SAMPLED,
  signIn,
  signUpInBrowser,
  signUpWithVault,
  test,
} from '../harness';
import { cutAtEachWrite, isWrite } from './cuts';

const NEW_PASSWORD = 'violet anchor mutton radio';

async function changePassword(page, user) {
  await adoptSession(page, user);
  await page.goto('/account/security');
  await press(page, 'Change password');
  await page.getByLabel('Current password').fill(user.typed);
  await choosePassword(page.getByRole('dialog'), NEW_PASSWORD, 'Change password');
  await acceptWeakPassword(page);
  await expect(page.getByRole('status')).toHaveText('Your password was changed.');
}

async function restore(page, user, secret, position = 0) {
  await adoptSession(page, user);
  await page.goto('/account/keys');
  await page.getByRole('button', { name: 'Restore' }).nth(position).click();
  await enterPassword(page, user.typed, 'Unlock');
  await page.getByLabel('Old password or recovery key').fill(secret);
  await press(page.getByRole('dialog'), 'Restore');
  // Its write may be held back while other devices make theirs.
  await page.getByText('Your older keys are back.').waitFor({ timeout: 0 });
}

test('a sign-up that is cut short leaves no account, or one that opens', SAMPLED, async ({ keyward, newProfile }) => {
  await cutAtEachWrite(newProfile, {
    writes: [
      '/auth/identities',
      '/auth/login/authn-step',
      '/identities/:id/account',
      '/backup-key-shares',
      '/accounts/:id/key-wraps',
    ],
    prepare: newEmail,
    journey: (page, email) => page.goto('/account').then(() => signUpInBrowser(page, keyward, { email })),
    async check(email, made) {
      const [{ account_id }] = await keyward.sql`select account_id from identities where email = ${email}`;
      const keys = account_id ? (await openAccount(keyward, email, PASSWORD)).vault.masterKeys : [];
      expect(keys).toHaveLength(made < 3 ? 0 : 1);
    },
  });
});

test('a reset that is cut short keeps the keys', SAMPLED, async ({ keyward, newProfile }) => {
  await cutAtEachWrite(newProfile, {
    writes: [
      '/auth/identities',
      '/auth/identities',
      '/auth/login/authn-step',
      '/auth/login/authn-step',
      '/backup-key-shares',
    ],
    prepare: () => signUpWithVault(keyward),
    async journey(page, user) {
      await page.goto('/account');
      await forgetPassword(page, keyward, user);
      await page.getByLabel('Recovery key').fill(user.recoveryKey);
      await press(page, 'Continue');
      await choosePassword(page, NEW_PASSWORD, 'Reset password');
      await page.waitForURL('/account#*');
    },
    async check({ email, typed, vault }) {
      expect((await openAccount(keyward, email, typed, NEW_PASSWORD)).vault).toEqual(vault);
    },
  });
});

test('a password change whose answer is lost keeps the keys, and the page finds out', async ({ page, keyward }) => {
  const user = await signUpWithVault(keyward);
  const writes = [];
  await page.route(/^(?!.*_next)/, async (route) => {
    if (!isWrite(route.request())) return route.continue();
    writes.push((await route.fetch()).status());
    await route.abort();
  });
  await changePassword(page, user);
  expect(writes).toEqual([204]);
  expect((await openAccount(keyward, user.email, NEW_PASSWORD)).vault).toEqual(user.vault);
});

test(
  'a restore that is cut short leaves the old keys in the vault, in the archive or in both',
  SAMPLED,
  async ({ keyward, newProfile }) => {
    await cutAtEachWrite(newProfile, {
      writes: ['/backup-key-shares', '/accounts/:id/backup', '/backup-archives/:id'],
      async prepare() {
        const old = await signUpWithVault(keyward, { typed: NEW_PASSWORD });
        return { old, user: await signUpWithVault(keyward, { resetOf: old }) };
      },
      journey: (page, { user, old }) => restore(page, user, old.recoveryKey),
      async check({ user, old }, made) {
        const { vault, api } = await openAccount(keyward, user.email, user.typed);
        const [{ id }] = ok(await api.get('/backup-archives'));
        const archive = await api.get(`/backup-archives/${id}/data`);
        const holders = { vault, archive: archive.status === 200 && (await openWith(archive.body, old.typed)) };
        const holdsOld = (name) => holders[name].masterKeys?.some(({ key }) => key === old.vault.masterKeys[0].key);
        expect(vault.masterKeys[0]).toEqual(user.vault.masterKeys[0]);
        expect(Object.keys(holders).filter(holdsOld)).toEqual([['archive'], ['vault', 'archive'], ['vault']][made - 1]);
      },
    });
  },
);

test('devices that write the vault at once lose nothing', async ({ keyward, newProfile }) => {
  const oldest = await signUpWithVault(keyward, { typed: 'the oldest password' });
  const older = await signUpWithVault(keyward, { typed: 'the older password', resetOf: oldest });
  const user = await signUpWithVault(keyward, { resetOf: older });

  /** Starts a journey on a device of its own, and holds back its first write of the vault. */
  const held = async (journey) => {
    const [page, arrived, released] = [await newProfile(), Promise.withResolvers(), Promise.withResolvers()];
    const statuses = [];
    await page.route(/\/(backup|password)$/, async (route) => {
      if (!isWrite(route.request())) return route.continue();
      arrived.resolve();
      await released.promise;
      const response = await route.fetch();
      statuses.push(response.status());
      await route.fulfill({ response });
    });
    const done = journey(page, await signIn(keyward, user));
    await Promise.race([arrived.promise, done]);
    return async () => {
      released.resolve();
      await done;
      return statuses;
    };
  };
  const releases = [
    await held((page, device) => restore(page, device, older.typed, 0)),
    await held((page, device) => restore(page, device, oldest.typed, 1)),
    await held(changePassword),
  ];
  const statuses = [];
  for (const release of releases) statuses.push(await release());
  expect(statuses).toEqual([[204], [409, 204], [409, 204]]);

  const { vault } = await openAccount(keyward, user.email, NEW_PASSWORD);
  expect(new Set(vault.masterKeys)).toEqual(new Set([user, older, oldest].map((then) => then.vault.masterKeys[0])));
});
