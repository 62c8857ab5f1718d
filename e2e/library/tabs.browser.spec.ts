import { mergeTests } from '@playwright/test';
import { deriveSharingKeys } from '../../lib/vault-formats/sharing';
import { adoptSession, allowKeys, expect, ok, press, saveRecoveryKey, signUpWithVault } from '../harness';
import { test as withProviders } from '../upstream/provider';
import { replaceKeys, test as withLibrary } from './fixtures';
import { allowAndUnlock, outcomeOf, visit } from './static-app';

const test = mergeTests(withLibrary, withProviders);
const [TEXT, context] = ['Buy oat milk', 'note/1'];

// The header that stands for a proxy would be refused by the preflights.
test.use({ direct: true });

/** Signs in from the app's page, with Keyward's pages played over HTTP. */
async function signInFrom(page, user, tool, options) {
  const left = Promise.withResolvers();
  await page.route(
    '**/_/oauth2/auth?*',
    (route) => route.fulfill({ body: 'Keyward' }).then(() => left.resolve(route.request().url())),
    { times: 1 },
  );
  await page.evaluate((given) => void client.signIn(given), options);
  const url = await left.promise;
  await page.getByText('Keyward').waitFor();
  await page.goto(String(await allowKeys(user, tool, url)), { waitUntil: 'commit' });
  return url;
}

const changesOf = (page) => () => page.evaluate(() => window.changes);
const encrypting = (page) =>
  page.evaluate(([text, place]) => me.encrypt(text, place).catch(({ code }) => code), [TEXT, context]);
const kidOf = (jwe) => JSON.parse(Buffer.from(jwe.split('.')[0], 'base64url')).kid;

test('a sign-in, a new key and a revocation reach every tab, and none waits for a silent Keyward', async ({
  page,
  keyward,
  tool,
  staticApp,
}) => {
  const user = await signUpWithVault(keyward);
  await page.context().addInitScript(() => {
    const { open } = IDBFactory.prototype;
    IDBFactory.prototype.open = function (...args) {
      window.opened = (window.opened ?? 0) + 1;
      return open.apply(this, args);
    };
    if (navigator.storage) navigator.storage.persist = async () => localStorage.setItem('persist', 'asked');
  });
  const tab = await page.context().newPage();
  for (const one of [page, tab]) expect(await visit(one, `${staticApp.origin}/`)).toBe('nobody');
  for (const returnTo of [
    '//elsewhere.example/',
    '/\\elsewhere.example',
    'javascript:1',
    `blob:${staticApp.origin}/1`,
    7,
  ])
    expect(
      await page.evaluate((given) => client.signIn(given).catch(({ code }) => code), { returnTo }),
      String(returnTo),
    ).toBe('misuse');

  const returnTo = '/lists/7?filter=secret-word#secret-key';
  expect(await signInFrom(page, user, tool, { returnTo })).not.toMatch(/secret|lists/);
  await page.waitForURL(staticApp.origin + returnTo);
  expect(await outcomeOf(page)).toBe(user.id);
  await expect.poll(changesOf(tab)).toEqual([user.id]);
  expect(
    await tab.evaluate(async () => [
      Object.assign(window, { me: await client.session() }).me === (await client.session()),
      localStorage.persist,
    ]),
  ).toEqual([true, 'asked']);
  expect(await tab.evaluate(async () => (await me.fetch('/api')).status)).toBe(200);

  const old = await encrypting(tab);
  const opens = await tab.evaluate(
    async ([jwe, place]) => {
      const [before, began] = [window.opened, Date.now()];
      for (let count = 0; count < 500; count++) await me.decrypt(jwe, place);
      return { made: window.opened - before, allowed: 2 + (Date.now() - began) / 250 };
    },
    [old, context],
  );
  expect(opens.made).toBeLessThan(opens.allowed);

  await replaceKeys(user);
  await signInFrom(page, user, tool);
  await expect.poll(changesOf(tab)).toEqual([user.id, user.id]);
  expect(kidOf(await encrypting(tab))).not.toBe(kidOf(old));

  await outcomeOf(page);
  ok(await user.api.delete(`/identities/${user.id}/apps/${tool.client_id}`), 204);
  const silence = Promise.withResolvers();
  await page.context().route(`${keyward.url}/**`, (route) => silence.promise.then(() => route.continue()));
  expect(await visit(page, `${staticApp.origin}/at-once`)).toBe(user.id);
  expect(await page.evaluate(([jwe, place]) => me.decrypt(jwe, place), [old, context])).toBe(TEXT);
  silence.resolve();
  await expect.poll(changesOf(page)).toEqual(['nobody']);
  await expect.poll(changesOf(tab)).toEqual([user.id, user.id, 'nobody']);
  expect(await encrypting(tab)).toBe('signed_out');
  expect(staticApp.requests).not.toContain('/curves-fallback.ts');
});

test("the first release's file still signs in and shares, and each of the two opens what the other stored", async ({
  page,
  newProfile,
  keyward,
  tool,
  staticApp,
  sessionOf,
}) => {
  const [user, friend] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const theirs = await sessionOf(friend);
  staticApp.library = '/released.js';
  await visit(page, staticApp.url);
  await signInFrom(page, user, tool);
  expect(await outcomeOf(page)).toBe(user.id);
  const [to, from] = [{ email: friend.email }, { sub: user.id }];
  const write = (one) =>
    one.evaluate(
      async (given) => [await me.encrypt('Ours', 'c'), await me.share('Hello', { to: given, context: 'c' })],
      to,
    );
  const reply = await theirs.share('Hello to you', { to: from, context: 'c' });
  const read = (one, jwe) =>
    one.evaluate(
      async (given) => [
        await me.decrypt(given.jwe, 'c'),
        (await me.open(given.reply, { from: given.to, context: 'c' })).signer,
      ],
      { jwe, reply, to },
    );
  const released = await write(page);

  staticApp.library = '/client.js';
  const tab = await page.context().newPage();
  expect(await visit(tab, staticApp.url)).toBe(user.id);
  const pins = JSON.parse(await tab.evaluate(async () => me.decrypt(await me.exportPins(), 'keyward-pins')));
  expect([Object.keys(pins.contacts), pins.addresses]).toEqual([[friend.id], { [friend.email]: friend.id }]);
  for (const [reader, [jwe, message]] of [
    [tab, released],
    [page, await write(tab)],
  ]) {
    expect(await read(reader, jwe)).toEqual(['Ours', 'current']);
    expect((await theirs.open(message, { from, context: 'c' })).signer).toBe('current');
  }

  // A copy of the profile has empty objects where the keys were.
  const copy = await newProfile({ storageState: await page.context().storageState({ indexedDB: true }) });
  expect(await visit(copy, staticApp.url)).toBe('nobody');

  // Each refreshes the other's token. The first release announces nothing, so only the age of memory tells of its sign-out.
  const clock = (one, seconds) =>
    one.evaluate(
      (ms) => Object.assign(Date, { now: () => performance.timeOrigin + performance.now() + ms }) && 0,
      1000 * seconds,
    );
  const tokens = new Set();
  for (const [one, hours] of [
    [tab, 2],
    [page, 4],
    [tab, 6],
  ]) {
    await clock(one, 3600 * hours);
    tokens.add(await one.evaluate(() => me.accessToken()));
  }
  expect([tokens.size, kidOf(await encrypting(tab))]).toEqual([3, kidOf(released[0])]);
  await page.evaluate(() => client.signOut());
  await clock(tab, 3600 * 6 + 1);
  expect(await encrypting(tab)).toBe('signed_out');
});

test('a browser without the two curves signs in to an app that shares, by a popup to a page that isolates itself', async ({
  page,
  keyward,
  tool,
  staticApp,
  sessionOf,
}) => {
  const [user, friend] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const theirs = await sessionOf(friend);
  await page.context().addInitScript(() => {
    for (const method of ['importKey', 'unwrapKey', 'generateKey']) {
      const real = SubtleCrypto.prototype[method];
      SubtleCrypto.prototype[method] = function (...args) {
        const lacks = args.some((arg) => /25519/.test(arg?.name ?? (typeof arg === 'string' && arg)));
        return lacks ? Promise.reject(new DOMException('', 'NotSupportedError')) : real.apply(this, args);
      };
    }
  });
  staticApp.headers = { 'cross-origin-opener-policy': 'same-origin-allow-popups' };
  await adoptSession(page, user);
  await visit(page, staticApp.url);
  const [popup] = await Promise.all([page.waitForEvent('popup'), press(page, 'Popup')]);
  await allowAndUnlock(popup);
  expect(await outcomeOf(page)).toBe(user.id);
  expect(await visit(page, staticApp.url)).toBe(user.id);

  const [{ keys }] = await keyward.sql`select keys from directory_entries where identity_id = ${user.id}`;
  expect(keys).toEqual(await deriveSharingKeys(user.vault, { identityId: user.id, keyGroup: tool.client_id }));
  const [ours, other] = [{ sub: user.id }, { sub: friend.id }];
  const message = await page.evaluate((to) => me.share('Hello', { to, context: 'c' }), other);
  expect(await theirs.open(message, { from: ours, context: 'c' })).toMatchObject({ data: 'Hello', signer: 'current' });
  const reply = await theirs.share('Hello to you', { to: ours, context: 'c' });
  expect(await page.evaluate(([jwe, from]) => me.open(jwe, { from, context: 'c' }), [reply, other])).toMatchObject({
    data: 'Hello to you',
    signer: 'current',
  });
});

test('a popup signs in through a provider that cuts it off from its opener', async ({ page, acme, staticApp }) => {
  acme.newUser();
  const isolate = (_, response) => response.setHeader('cross-origin-opener-policy', 'same-origin');
  acme.server.prependListener('request', isolate);
  try {
    await visit(page, staticApp.url);
    const [popup] = await Promise.all([page.waitForEvent('popup'), press(page, 'Popup')]);
    await press(popup, `Continue with ${acme.name}`);
    await saveRecoveryKey(popup);
    expect(await popup.evaluate(() => window.opener)).toBeNull();
    await press(popup, 'Allow');
    expect(await outcomeOf(page)).toMatch(/^[\da-f-]{36}$/);
    await expect.poll(() => popup.isClosed()).toBe(true);
  } finally {
    acme.server.off('request', isolate);
  }
});
