import { test as base } from '@playwright/test';
import { decodeJwt } from 'jose';
import { startKeyward } from '../../dist/testing.js';
import { SharedFolder } from '../../lib/runtime/testing/folder';
import { authorizationPath, expect, freePort, keysInBrowser, ok, tokenRequest } from '../harness';

const test = base.extend({
  kit: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const kit = await startKeyward({ PORT: String(await freePort()) });
      await use(kit).finally(kit.stop);
    },
    { scope: 'worker', timeout: 120_000 },
  ],
});

test.describe.configure({ mode: 'default' });

async function addApp(kit, ...flags) {
  const redirect_uri = `${kit.url.replace('localhost', '127.0.0.1')}/healthz`;
  const { clientId, clientSecret } = await kit.addApp({ redirectUri: redirect_uri, flags });
  return { client_id: clientId, client_secret: clientSecret, redirect_uri };
}

async function inNewBrowser(browser, journey) {
  const page = await browser.newPage();
  return journey(page).finally(() => page.close());
}

const claimsOf = (kit, browser, app, person) =>
  inNewBrowser(browser, async (page) => {
    await page.goto(kit.url + authorizationPath(app, { scope: 'openid email groups' }), { waitUntil: 'commit' });
    await kit.signIn(page, person);
    const code = new URL(page.url()).searchParams.get('code');
    const grant = { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri };
    return decodeJwt(ok(await tokenRequest(kit, app, grant)).id_token);
  });

const keysOf = (kit, browser, app, person) =>
  inNewBrowser(browser, (page) => keysInBrowser(page, kit, app, () => kit.signIn(page, person)));

test('one person with an authenticator app signs in more often than they have codes', async ({ kit, browser }) => {
  const app = await addApp(kit, '--min-acr', '3', '--allow-group', 'staff');
  const person = await kit.addPerson(browser, { totp: true, groups: ['staff', 'night shift'] });
  const renewals = () => kit.mailbox.to(person.email).filter(({ subject }) => /new backup codes/.test(subject));
  const wanted = { sub: person.sub, acr: '3', groups: ['night shift', 'staff'] };
  const signInTwice = async () => {
    for (const claims of await Promise.all([1, 2].map(() => claimsOf(kit, browser, app, person)))) {
      expect(claims).toMatchObject(wanted);
    }
  };
  await signInTwice();
  // As if eight more sign-ins had used up all but the last backup code.
  const folder = new SharedFolder(process.env.KEYWARD_TESTING_FOLDER);
  for (const code of folder.read(`codes ${person.totpSecret}`)[0].recovery_codes.slice(0, -1))
    folder.claim(`code ${code}`);
  await signInTwice();
  await expect.poll(renewals).toHaveLength(1);
  await signInTwice();
  await expect(claimsOf(kit, browser, app, { ...person, totpSecret: undefined })).rejects.toThrow('a second factor');
});

test("a person's passkey, keys and addresses do what the kit says", async ({ kit, browser }) => {
  const app = await addApp(kit, '--min-acr', '4');
  const person = JSON.parse(JSON.stringify(await kit.addPerson(browser, { totp: true, passkey: true })));
  const first = await keysOf(kit, browser, app, person);

  const replaced = await kit.replaceKeys(browser, person);
  expect((await keysOf(kit, browser, app, replaced)).previous_keys).toEqual([first.app_key]);

  const reset = await kit.resetKeys(browser, replaced);
  const last = await keysOf(kit, browser, app, reset);
  expect([last.previous_keys, last.app_key.k === first.app_key.k]).toEqual([[], false]);
  expect(new Set([person, replaced, reset].map(({ recoveryKey }) => recoveryKey)).size).toBe(3);
});

test('a linked address is another `sub`, and a changed one is the same', async ({ kit, browser }) => {
  const app = await addApp(kit);
  const person = await kit.addPerson(browser, { passkey: true });
  const linked = await kit.linkAddress(browser, person, { email: 'Second@Example.com' });
  expect(linked.sub).not.toBe(person.sub);
  expect(await claimsOf(kit, browser, app, linked)).toMatchObject({ sub: linked.sub, email: 'second@example.com' });
  const moved = await kit.changeAddress(person);
  expect(await claimsOf(kit, browser, app, moved)).toMatchObject({ sub: person.sub, email: moved.email, acr: '4' });
});
