import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { build } from 'esbuild';
import { expect, freePort, Keyward, newEmail, openAccount, PASSWORD, ROOT, signUpWithVault } from '../harness';
import { test as base } from '../library/fixtures';
import { DRIVERS } from './drivers';
import { button, text, Visitor } from './visitor';

const NEW_PASSWORD = 'walnut ferry candle orbit';

const test = base.extend({
  /** Stands before Keyward, and leaves unanswered the requests that it `holds`. */
  front: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const front = { port: await freePort(), behind: await freePort(), holds: () => false };
      const server = createServer((incoming, outgoing) => {
        if (front.holds(incoming)) return;
        const { method, url: path, headers } = incoming;
        const onward = request(
          { host: '127.0.0.1', port: front.behind, agent: false, method, path, headers },
          (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
        );
        incoming.pipe(onward.on('error', () => outgoing.destroy()));
      }).listen(front.port, '127.0.0.1');
      await once(server, 'listening');
      await use(front);
      server.close().closeAllConnections();
    },
    { scope: 'worker' },
  ],

  keyward: [
    async ({ front }, use) => {
      const keyward = await Keyward.create({
        PORT: String(front.behind),
        KEYWARD_URL: `http://localhost:${front.port}`,
      });
      await keyward
        .start()
        .then(use)
        .finally(() => keyward.dispose());
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  driver: async ({}, use, { project }) => {
    const driver = await DRIVERS[project.name]();
    await use(driver);
    await driver.close();
  },

  /** An app on another origin that uses the library. `/slow` is a page that takes its time. */
  notes: async ({ keyward, tool }, use) => {
    const options = { bundle: true, format: 'esm', write: false, absWorkingDir: ROOT };
    const { outputFiles } = await build({ ...options, entryPoints: ['packages/client/src/index.ts'] });
    const html = `<!doctype html><button disabled>Open my notes</button><output></output><script type="module">
      import { createClient } from '/client.js';
      const client = createClient(${JSON.stringify({ issuer: keyward.url, clientId: tool.client_id, sharing: true })});
      const [button, output] = document.querySelectorAll('button, output');
      window.me = await client.session().catch((error) => void (output.textContent = error));
      if (me) output.textContent = 'Notes of ' + me.claims.email;
      Object.assign(button, { disabled: false, onclick: () => client.signIn() });
    </script>`;
    const server = createServer(({ url }, response) => {
      const [type, body] = url === '/client.js' ? ['text/javascript', outputFiles[0].text] : ['text/html', html];
      setTimeout(() => response.setHeader('content-type', type).end(body), url === '/slow' ? 1000 : 0);
    }).listen(await freePort(), '127.0.0.1');
    await once(server, 'listening');
    await use(`http://127.0.0.1:${server.address().port}`);
    server.close().closeAllConnections();
  },
});

test('the main journey, with an app that uses the library', async ({ driver, keyward, front, notes, sessionOf }) => {
  const ada = new Visitor(driver);
  const email = newEmail();
  const openNotes = async (onPages) => {
    await driver.freshProfile();
    await driver.goto(`${notes}/callback`);
    await ada.press('Open my notes');
    await onPages();
    await ada.press('Allow');
    await ada.see(text(`Notes of ${email}`));
  };
  const decrypt = (jwe) => driver.evaluate((note) => me.decrypt(note, 'note/1'), jwe);

  const note = await test.step('sign up with a recovery key, and give the app its key', async () => {
    await openNotes(async () => expect(await ada.signUp(keyward.mailbox, email, PASSWORD)).toMatch(/^KW1/));
    expect(
      await keyward.sql`select from key_wraps join identities using (account_id) where email = ${email}`,
    ).toHaveLength(1);
    return driver.evaluate(() => me.encrypt('Buy oat milk', 'note/1'));
  });

  await test.step('the library keeps its keys across a reload, and shares both ways', async () => {
    await driver.evaluate(() => {
      document.querySelector('output').remove();
      setTimeout(() => location.reload());
    });
    await ada.see(text(`Notes of ${email}`));
    expect(await decrypt(note)).toBe('Buy oat milk');

    const friend = await signUpWithVault(keyward);
    const theirs = await sessionOf(friend);
    const hello = await driver.evaluate((to) => me.share('Hello', { to, context: 'c' }), { email: friend.email });
    expect(await theirs.open(hello, { from: { email }, context: 'c' })).toMatchObject({
      data: 'Hello',
      signer: 'current',
    });
    const reply = await theirs.share('Hello to you', { to: { email }, context: 'c' });
    expect(
      await driver.evaluate((message, from) => me.open(message, { from, context: 'c' }), reply, {
        email: friend.email,
      }),
    ).toMatchObject({ data: 'Hello to you', signer: 'current' });
  });

  await test.step('a fresh profile signs in, and gets the same key', async () => {
    await openNotes(() => ada.signIn(email, PASSWORD));
    expect(await decrypt(note)).toBe('Buy oat milk');
  });

  await test.step('change the password, and leave while the page is refreshing', async () => {
    await driver.goto(`${keyward.url}/account/security`);
    await ada.press('Change password');
    await ada.fill('Current password', PASSWORD);
    await ada.fill('New password', NEW_PASSWORD);
    await ada.fill('Repeat it', NEW_PASSWORD);
    const held = [];
    front.holds = ({ url }) => url.includes('_rsc=') && held.push(url);
    await ada.click(`//dialog${button('Change password')}`);
    await ada.see(text('Your password was changed.'));
    await expect.poll(() => held).not.toHaveLength(0);
    await driver.evaluate((url) => void setTimeout(() => location.assign(url)), `${notes}/slow`);
    await ada.see(text(`Notes of ${email}`));
    expect(await decrypt(note)).toBe('Buy oat milk');
    expect((await openAccount(keyward, email, NEW_PASSWORD)).vault.masterKeys).toHaveLength(1);
  });
});
