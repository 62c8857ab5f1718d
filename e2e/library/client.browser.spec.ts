import { gzipSync } from 'node:zlib';
import { adoptSession, expect, ok, press, signUpWithVault, withToken } from '../harness';
import { test } from './fixtures';
import { allowAndUnlock, bundled, outcomeOf, visit } from './static-app';

// The header that stands for a proxy would be refused by the preflights.
test.use({ direct: true });

/** All that the library has stored: whether each key can be exported, and the rest as text. */
const stored = (page) =>
  page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const database = await done(indexedDB.open((await indexedDB.databases())[0].name));
    const values = await done(database.transaction('values').objectStore('values').getAll());
    database.close();
    const extractable = [];
    const text = JSON.stringify(values, (_, value) =>
      value instanceof CryptoKey ? extractable.push(value.extractable) : value,
    );
    return { extractable, text };
  });

test('the whole library is at most 24 kB with gzip', async () => {
  expect(gzipSync(await bundled(), { level: 9 }).length).toBeLessThanOrEqual(24_000);
});

test('a page signs in by redirect, keeps its keys, refreshes once for all tabs, and signs out of all', async ({
  page,
  keyward,
  staticApp,
  sessionOf,
}) => {
  const [user, friend] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  await adoptSession(page, user);
  const start = `${staticApp.url}?list=2#top`;
  expect(
    await visit(page, `${staticApp.url}?${new URLSearchParams({ code: 'a', state: 'b', iss: keyward.url })}`),
  ).toBe('cancelled');
  expect(await visit(page, start)).toBe('nobody');
  await page.evaluate(() => void client.signIn());
  await expect(page.getByText('Anyone who uses Tool and knows your address can find you')).toBeVisible();
  await allowAndUnlock(page);
  await page.waitForURL(start);
  expect(await outcomeOf(page)).toBe(user.id);
  expect((await stored(page)).extractable).toEqual([false, false, false]);

  const ciphertext = await page.evaluate(() => me.encrypt('Buy oat milk', 'note/1'));
  const other = await sessionOf(friend);
  const message = await page.evaluate((email) => me.share('Hello', { to: { email }, context: 'c' }), friend.email);
  expect((await other.open(message, { from: { email: user.email }, context: 'c' })).data).toBe('Hello');
  const tab = await page.context().newPage();
  expect(await visit(tab, staticApp.url)).toBe(user.id);
  expect(await tab.evaluate((jwe) => me.decrypt(jwe, 'note/1'), ciphertext)).toBe('Buy oat milk');

  const before = await page.evaluate(() => me.accessToken());
  const refreshes = [];
  page.context().on('request', (request) => request.url().endsWith('/token') && refreshes.push(request));
  await page.context().clock.setFixedTime(Date.now() + 2 * 3600_000);
  const tokens = await Promise.all([page, tab, page, tab].map((one) => one.evaluate(() => me.accessToken())));
  expect([new Set([before, ...tokens]).size, refreshes.length]).toEqual([2, 1]);

  await page.context().setOffline(true);
  expect(await page.evaluate(async () => (await client.session()).sub)).toBe(user.id);
  await page.context().setOffline(false);

  const api = withToken(keyward, tokens[0]);
  ok(await api.get('/auth/userinfo'));
  await page.evaluate(() => void client.signOut({ ofKeyward: true }));
  await press(page, 'Sign out');
  await page.waitForURL(staticApp.url);
  expect(await outcomeOf(page)).toBe('nobody');
  expect(await keyward.sql`select from grants where identity_id = ${user.id} and scope like '%sharing%'`).toHaveLength(
    0,
  );
  expect(await tab.evaluate((jwe) => me.decrypt(jwe, 'note/1').catch(({ code }) => code), ciphertext)).toBe(
    'signed_out',
  );
  const left = await stored(page);
  expect([left.extractable, left.text.includes(tokens[0])]).toEqual([[], false]);
});

test('a page signs in by popup, loses revoked keys, and is told of a reset', async ({ page, keyward, staticApp }) => {
  const user = await signUpWithVault(keyward);
  await adoptSession(page, user);
  await visit(page, staticApp.url);
  async function byPopup(act) {
    const [popup] = await Promise.all([page.waitForEvent('popup'), press(page, 'Popup')]);
    await act(popup);
    return outcomeOf(page);
  }
  expect(
    await byPopup((popup) =>
      popup
        .getByRole('button', { name: 'Allow' })
        .waitFor()
        .then(() => popup.close()),
    ),
  ).toBe('cancelled');
  expect(await byPopup((popup) => press(popup, 'Cancel'))).toBe('cancelled');
  expect(await byPopup(allowAndUnlock)).toBe(user.id);

  const reset = await signUpWithVault(keyward, { resetOf: user });
  expect(await visit(page, staticApp.url)).toBe('nobody');
  expect((await stored(page)).extractable).toEqual([]);
  // As another client leaves it, so that the consent page must store the keyring before it can publish.
  await keyward.sql`update accounts set keyring = null, keyring_proof = null where id = ${user.accountId}`;
  await adoptSession(page, reset);
  expect(await byPopup(allowAndUnlock)).toBe('key_reset');
  expect(await page.evaluate(() => window.changes.at(-1))).toBe('key_reset');
  expect(await visit(page, staticApp.url)).toBe('key_reset');
  expect(await page.evaluate(async () => (await client.session({ acceptReset: true })).sub)).toBe(user.id);
  expect(await visit(page, staticApp.url)).toBe(user.id);
});
