// Better Auth refuses to register a back-channel logout URI on loopback, so that is left to e2e/upstream.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { enterCode, expect, freePort, heading, press, ROOT, saveRecoveryKey } from '../harness';
import { codeBlocks } from '../harness/docs';
import { test as base } from '../library/fixtures';
import { startBetterAuth } from './better-auth';
import { startGlewlwyd } from './glewlwyd';
import { withPlainService } from './plain-service';

const NOTE = 'The spare key is under the fern';

const test = base.extend({
  // Better Auth takes a redirect URI on localhost only over http, which rules out the suite's own service.
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  keyward: [({}, use) => withPlainService(use), { scope: 'worker', timeout: 120_000 }],

  acme: async ({ keyward }, use) => {
    const acme = await startBetterAuth(`${keyward.url}/auth/upstream/acme/callback`);
    await use(acme);
    acme.stop();
  },

  /** The app is open to the group `staff` alone meanwhile. */
  glewlwyd: async ({ keyward, tool }, use) => {
    const base = `${keyward.url}/auth/upstream/gate`;
    const glewlwyd = await startGlewlwyd({ redirectUri: `${base}/callback`, logoutUri: `${base}/logout` });
    await keyward.json('client', 'edit', tool.client_id, '--allow-group', 'staff');
    await use(glewlwyd);
    await glewlwyd.stop();
    await keyward.json('client', 'edit', tool.client_id, '--allow-group', '');
  },

  /** The URL of the docs' page, which keeps its encrypted note in the fragment. */
  notes: async ({ keyward, tool }, use) => {
    const options = { bundle: true, format: 'esm', write: false, absWorkingDir: ROOT };
    const [library] = (await build({ ...options, entryPoints: ['packages/client/src/index.ts'] })).outputFiles;
    const html = codeBlocks('connecting-an-app.md', 'html')[0]
      .replace('http://localhost:3000', keyward.url)
      .replace("'notes'", `'${tool.client_id}'`);
    const server = createServer(({ url }, response) => {
      const [type, body] = url.endsWith('.js') ? ['text/javascript', library.text] : ['text/html', html];
      response.setHeader('content-type', type).end(body);
    }).listen(await freePort(), '127.0.0.1');
    await once(server, 'listening');
    await use(`http://127.0.0.1:${server.address().port}/callback`);
    server.close().closeAllConnections();
  },
});

// The header that stands for a proxy would be refused by the preflights.
test.use({ direct: true });

async function continueWithAcme(page, { email, password }) {
  await press(page, 'Continue with Acme');
  await page.getByLabel('Acme address').fill(email);
  await page.getByLabel('Acme password').fill(password);
  await press(page, 'Sign in');
}

test('behind Better Auth, a person with no password here reads their note the next day, and in a second browser', async ({
  keyward,
  acme,
  notes,
  folder,
  page,
  newProfile,
}) => {
  const secretFile = join(folder, 'secret.txt');
  writeFileSync(secretFile, `${acme.client.client_secret}\n`);
  await keyward.json(
    ...['upstream', 'add', '--id', 'acme', '--name', 'Acme', '--issuer', acme.issuer, '--domain', 'acme.example'],
    ...['--client-id', acme.client.client_id, '--secret-file', secretFile],
  );
  const person = await acme.addPerson('reader@acme.example');

  await page.goto(notes);
  await continueWithAcme(page, person);
  await page.getByLabel('Trust this browser').check();
  await saveRecoveryKey(page);
  await press(page, 'Allow');
  await page.getByLabel('Note').fill(NOTE);
  await page.waitForURL(/#ey/);
  const note = page.url();

  // The next day: the sign-in has lapsed on both sides, and the app has lost its copy of the key.
  await page.goto('about:blank');
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('Storage.clearDataForOrigin', { origin: new URL(notes).origin, storageTypes: 'all' });
  await page.context().clearCookies({ domain: new URL(acme.issuer).hostname });
  await keyward.sql`
    update sessions set expires_at = expires_at - interval '25 hours'
    where identity_id in (select identity_id from upstream_sign_ins where upstream_id = 'acme')`;
  await page.goto(note);
  await continueWithAcme(page, person);
  // A public app on loopback is asked about each time.
  await press(page, 'Allow');
  await expect(page.getByLabel('Note')).toHaveValue(NOTE);

  const second = await newProfile();
  await second.goto(note);
  await continueWithAcme(second, person);
  await press(second, 'Allow');
  await press(second, 'Unlock from another device');
  await second.getByText('Waiting for your other device').waitFor();
  await page.goto('/account/keys');
  await press(page, 'Unlock it');
  await page.getByLabel('Code on the other device').fill(await second.locator('code').textContent());
  await press(page, 'Continue');
  await expect(page.getByText('The code was right')).toBeVisible();
  await press(second, 'My other device accepted the code');
  await expect(second.getByLabel('Note')).toHaveValue(NOTE);

  for (const { output } of keyward.nodes) expect(output, 'each node took part').toContain('"route":"/auth/');
});

async function signInAtGlewlwyd(page, { username, password }, { isFirst = false } = {}) {
  await page.locator('#username').fill(username);
  await page.locator('#password').fill(password);
  await page.keyboard.press('Enter');
  if (isFirst) {
    const granted = page.waitForResponse((answer) => answer.request().method() === 'PUT');
    await press(page, 'Grant access');
    await granted;
  }
  await page.getByRole('button', { name: /Continue$/ }).click();
}

test('behind Glewlwyd, a member of a group reads their note in a second browser, until they leave the group', async ({
  keyward,
  glewlwyd,
  notes,
  folder,
  page,
  newProfile,
}) => {
  const secretFile = join(folder, 'secret.txt');
  writeFileSync(secretFile, glewlwyd.client.client_secret);
  const added = await keyward.json(
    ...['upstream', 'add', '--id', 'gate', '--name', 'Gate', '--issuer', glewlwyd.issuer, '--groups-claim', 'groups'],
    ...['--client-id', glewlwyd.client.client_id, '--secret-file', secretFile],
  );
  expect(added.problem).toBeNull();
  const email = 'writer@gate.example';
  const person = await glewlwyd.addPerson({
    username: 'writer',
    name: 'The Writer',
    email,
    groups: ['staff', 'board'],
  });

  const operator = await newProfile();
  await operator.goto((await keyward.json('upstream', 'test', 'gate')).url);
  await signInAtGlewlwyd(operator, person, { isFirst: true });
  await heading(operator, 'Test of Gate');
  await expect(operator.getByRole('definition')).toContainText([email, /^No: /, 'The Writer', 'staff, board']);

  await page.goto(notes);
  await press(page, 'Continue with Gate');
  await signInAtGlewlwyd(page, person);
  // It sends no email_verified.
  await enterCode(page, keyward.mailbox, email);
  const recoveryKey = await saveRecoveryKey(page);
  await press(page, 'Allow');
  await page.getByLabel('Note').fill(NOTE);
  await page.waitForURL(/#ey/);
  const note = page.url();
  expect(await keyward.json('person', 'show', email)).toMatchObject({
    display_name: 'The Writer',
    groups: ['board', 'staff'],
    has_password: false,
  });

  const second = await newProfile();
  await second.goto(note);
  await press(second, 'Continue with Gate');
  await signInAtGlewlwyd(second, person);
  await press(second, 'Allow');
  await second.getByLabel('Recovery key').fill(recoveryKey);
  await press(second, 'Unlock');
  await expect(second.getByLabel('Note')).toHaveValue(NOTE);

  // Its sign-out page needs the ID token, and then it sends a back-channel logout.
  await second.goto('/_/oauth2/sessions/logout');
  const [there] = await Promise.all([
    second.waitForEvent('popup'),
    second.getByRole('link', { name: 'Sign out of Gate too' }).click(),
  ]);
  await there.getByRole('button', { name: /Logout$/ }).click();
  const status = async (tab) => (await tab.request.get('/auth/userinfo')).status();
  await expect.poll(() => status(second)).toBe(401);
  expect(await status(page), 'the other browser stays signed in').toBe(200);

  await glewlwyd.changePerson({ ...person, groups: ['board'] });
  await operator.goto(note);
  await press(operator, 'Continue with Gate');
  await operator.getByRole('button', { name: /Continue$/ }).click();
  await operator.waitForURL(`${keyward.url}/auth/login?*`);
  await expect(operator.getByRole('main')).toContainText('Only members of certain groups');
  expect((await keyward.json('person', 'show', email)).groups).toEqual(['board']);
});
