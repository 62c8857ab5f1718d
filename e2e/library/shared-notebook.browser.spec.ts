import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { openLink } from '../../packages/client/src/spaces.ts';
import * as book from '../../packages/client/test/spaces/by-the-book.ts';
import { checkLooks, expect, leaks, ok, press, recordRequests, signUpInBrowser, signUpWithVault } from '../harness';
import { replaceKeys, test } from './fixtures';
import { enterDemo, makeLink, makeNotebook, rowOf, write } from './shared-notebook';

const DEMO_ID = '00000000-0000-4000-8000-00000000de70';
const NAME = 'Été <b>à Lyon</b>';

test.use({ direct: true });

const keysOf = async ({ id, vault }) =>
  book.keysOf(book.bytes((await deriveAppKey(vault.masterKeys[0], { identityId: id, keyGroup: DEMO_ID })).k));

async function attach(page, note, name) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(rowOf(page, note), 'Attach a file')]);
  await chooser.setFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(`Inside ${name}`) });
  await page.getByRole('button', { name: `Download ${name}` }).waitFor();
}

async function expectFile(page, name) {
  const [saved] = await Promise.all([page.waitForEvent('download'), press(page, `Download ${name}`)]);
  expect(readFileSync(await saved.path(), 'utf8')).toBe(`Inside ${name}`);
}

test('three people share a notebook, a link opens it, and whoever is out reads nothing new', async ({
  keyward,
  newProfile,
}) => {
  const [founder, colleague] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const [a, b, c, visitor] = [await newProfile(), await newProfile(), await newProfile(), await newProfile()];
  const traffic = [a, c, visitor].map(recordRequests);
  await Promise.all([enterDemo(a, founder), enterDemo(b, colleague)]);
  const id = await makeNotebook(a, NAME);
  const [dialog, api] = [a.getByRole('dialog'), `${keyward.url}/demo/api/spaces/${id}`];
  const log = async () =>
    (await keyward.sql`select entry from demo_entries where space = ${id} order by position`).map(({ entry }) => entry);
  const newest = async () =>
    (await keyward.sql`select id, record from demo_records where space = ${id} order by created_at desc`)[0];
  async function remove(name) {
    await press(rowOf(a, name), 'Remove');
    await press(dialog, 'Remove');
    await expect(rowOf(a, name)).toBeHidden();
  }
  /** The colleague's request is under way when a removal spends its key. */
  async function overtaken(url, action, removal) {
    await b.route(url, (route) => removal().then(() => route.continue()), { times: 1 });
    await Promise.all([b.waitForResponse((response) => response.status() === 409), action()]);
  }

  await test.step('one is added by address, and accepts', async () => {
    await write(a, 'Book the train');
    await attach(a, 'Book the train', 'tickets.txt');
    await press(a, 'Add a person');
    await dialog.getByLabel('Their email address').fill(` ${colleague.email.toUpperCase()}`);
    await press(dialog, 'Add');
    await expect(rowOf(a, colleague.email)).toContainText(`Writer Added by ${founder.email} · Has not joined yet`);
    await b.reload();
    await b.getByRole('link', { name: 'Someone has added you to a notebook' }).click();
    await b.getByRole('heading', { name: `${founder.email} added you to a notebook` }).waitFor();
    await press(b, 'Join the notebook');
    await write(b, 'Find a hotel');
    await attach(b, 'Find a hotel', 'hotels.txt');
    await expectFile(b, 'tickets.txt');
  });

  await test.step('offline, the page stays, and catches up afterwards', async () => {
    await a.context().setOffline(true);
    await press(a, 'Add a person');
    await Promise.all([a.waitForEvent('requestfailed'), press(dialog, 'Cancel')]);
    await a.waitForEvent('requestfailed', (request) => request.resourceType() === 'fetch');
    await a.context().setOffline(false);
    await expect(rowOf(a, 'Find a hotel')).toBeVisible();
  });

  const invitation = await makeLink(a, 'Invite by link');
  const guest = await test.step('another, who has no account, comes by a link that then stops working', async () => {
    await c.goto(invitation);
    await c.getByRole('heading', { name: `You are invited to “${NAME}”` }).waitFor();
    await checkLooks(c, 'demo-invitation');
    await press(c, 'Sign in or sign up to join');
    const { email } = await signUpInBrowser(c, keyward);
    await press(c, 'Allow');
    await press(c, 'Join the notebook');
    await write(c, 'Bring a map');
    await attach(c, 'Bring a map', 'map.txt');
    await expectFile(c, 'hotels.txt');
    await visitor.goto(invitation);
    await expect(visitor.getByText('This link is incomplete, or has been used or removed.')).toBeVisible();
    return email;
  });

  await test.step('a file that a removal overtakes gets a new header', async () => {
    await makeLink(a, 'Make a share link');
    await overtaken(
      '**/files/*',
      () => attach(b, 'Find a hotel', 'prices.txt'),
      () => remove('Share link'),
    );
    await expect(rowOf(b, 'Bring a map')).toContainText(`By ${guest}`);
    await a.reload();
    await expectFile(a, 'map.txt');
  });

  const share = await makeLink(a, 'Make a share link');
  await test.step('a share link opens it with no sign-in, and in Node', async () => {
    await visitor.goto(share);
    await expect(visitor.getByRole('listitem')).toContainText(['Bring a map', 'Find a hotel', 'Book the train']);
    await expect(visitor.getByRole('button', { name: /Save note|Delete|Attach/ })).toHaveCount(0);
    await expectFile(visitor, 'prices.txt');
    await visitor.clock.setSystemTime(Date.now() + 300_000);
    await visitor.reload();
    await expect(visitor.getByText('this device’s clock is wrong')).toBeVisible();
    await visitor.clock.setSystemTime(Date.now());
    const entries = await log();
    const space = await openLink(share, { read: async (_, from) => entries.slice(from) });
    const note = await newest();
    expect(await space.decrypt(note.record, `note/${note.id}`)).toMatchObject({
      data: 'Bring a map',
      signer: 'current',
    });

    const headers = { 'link-proof': await space.proof(`${keyward.url}/demo`), 'content-type': 'application/json' };
    const statusOf = async (path, init) => (await fetch(api + path, init)).status;
    expect([await statusOf('', { headers }), await statusOf(''), await statusOf('/log?from=0')]).toEqual([
      200, 401, 401,
    ]);
    expect(await statusOf(`/notes/${note.id}`, { method: 'DELETE', headers })).toBe(401);
  });

  await test.step('a removed member reads nothing since, even from a writer who has not heard', async () => {
    await overtaken(
      '**/notes/*',
      () => write(b, 'Change the door code'),
      () => remove(guest),
    );
    const [entries, { record }] = [await log(), await newest()];
    const listed = book.membersOf(
      entries.slice(0, entries.findIndex((one) => book.hashOf(one) === book.headerOf(record).head) + 1),
    );
    expect(listed.filter(({ use }) => !use).map((one) => one.id)).toEqual([founder.id, colleague.id].sort());
    expect(book.payloadOf(entries.at(-1)).seals).toHaveLength(3);
    expect(book.canRead(entries, record, book.keysOfLink(invitation.split('#')[1]))).toBe(false);
    await c.getByLabel('New note').fill('Still here?');
    await press(c, 'Save note');
    await expect(c.getByText('You are not a member of this notebook.')).toBeVisible();
    await press(rowOf(c, 'Bring a map'), 'Delete');
    await press(c.getByRole('dialog'), 'Delete');
    await expect(c.getByRole('dialog')).toContainText('You are not a member of this notebook.');
    expect((await c.request.get(api)).status()).toBe(403);
    await c.reload();
    await expect(c.getByText('You are not a member of this notebook.')).toBeVisible();
  });

  await test.step('replaced keys are warned of, until their owner opens the notebook', async () => {
    const stolen = await keysOf(colleague);
    expect(book.canRead(await log(), (await newest()).record, stolen)).toBe(true);
    await replaceKeys(colleague);
    ok(await colleague.api.delete(`/identities/${colleague.id}/apps/${DEMO_ID}`), 204);
    await press(rowOf(b, 'Find a hotel'), 'Delete');
    await press(b.getByRole('dialog'), 'Delete');
    await expect(b.getByRole('dialog')).toContainText('Your session has ended. Sign in again to go on.');
    await b.reload();
    // As on a device that has never opened the notebook. Its first rekey does not get through.
    await b.evaluate(async (app) => {
      for (const { name } of await indexedDB.databases()) if (name.includes(app)) indexedDB.deleteDatabase(name);
    }, DEMO_ID);
    await b.route('**/log', (route) => route.abort());
    await press(b, 'Sign in with Keyward');
    await press(b, 'Allow');
    await expect(b.getByRole('region', { name: 'Do you know this notebook?' })).toContainText(founder.email);
    await press(b, 'Yes, open it');
    await expect(rowOf(b, 'Find a hotel')).toBeVisible();
    await a.reload();
    await expect(rowOf(a, colleague.email)).toContainText('Their keys here are not the ones that Keyward lists.');
    await expect(rowOf(a, 'Bring a map')).toContainText('Signed with a former key');
    await checkLooks(a, 'demo-shared-notebook');

    await b.unroute('**/log');
    await b.reload();
    await expect(rowOf(b, 'Find a hotel')).toContainText('Signed with a former key');
    await a.reload();
    await write(a, 'The code is 4711');
    await expect(rowOf(a, colleague.email)).not.toContainText('Their keys');
    const [entries, { record }] = [await log(), await newest()];
    expect([stolen, await keysOf(colleague)].map((keys) => book.canRead(entries, record, keys))).toEqual([false, true]);
  });

  await test.step('a reader cannot write, and a removed link opens nothing', async () => {
    await press(rowOf(a, colleague.email), 'Change role');
    await dialog.getByLabel('Role', { exact: true }).selectOption('Reader');
    await press(dialog, 'Change role');
    await expect(rowOf(a, colleague.email)).toContainText('Reader');
    await b.reload();
    await expect(rowOf(b, 'The code is 4711')).toBeVisible();
    await expect(b.getByLabel('New note')).toBeHidden();
    const { id: note, record } = await newest();
    expect((await b.request.delete(`${api}/notes/${note}`)).status()).toBe(403);
    expect((await a.request.put(`${api}/notes/${randomUUID()}`, { data: { record } })).status()).toBe(403);
    await press(b, 'Leave');
    await press(b.getByRole('dialog'), 'Leave');
    await expect(b.getByRole('region', { name: 'Shared notebooks' })).not.toContainText(NAME);
    await remove('Share link');
    await visitor.reload();
    await expect(visitor.getByText('This link is incomplete, or has been used or removed.')).toBeVisible();
  });

  const secrets = {
    invitation: invitation.split('.').at(-1),
    share: share.split('.').at(-1),
    note: 'Book the train',
    name: NAME,
  };
  for (const sent of traffic) expect(leaks(sent.join('\n'), secrets)).toEqual([]);
});
