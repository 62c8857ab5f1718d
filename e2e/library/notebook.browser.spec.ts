import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { decodeProtectedHeader } from 'jose';
import {
  adoptSession,
  checkLooks,
  expect,
  leaks,
  loseAnswer,
  newEmail,
  ok,
  PASSWORD,
  press,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';
import { replaceKeys } from './fixtures';

const DEMO_ID = '00000000-0000-4000-8000-00000000de70';
const OFFLINE = 'cannot be reached. Check your connection';

test.use({ direct: true });

async function openNotebook(page, user) {
  await adoptSession(page, user);
  await page.goto('/demo?start=1', { waitUntil: 'commit' });
  await press(page, 'Allow');
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await press(page, 'Unlock');
  await page.getByLabel('New note').waitFor();
}

async function save(page, text) {
  await page.getByLabel('New note').fill(text);
  await press(page, 'Save note');
}

async function attach(page, ...files) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Attach a file')]);
  await chooser.setFiles(files.map((file) => ({ mimeType: 'text/html', ...file })));
}

async function download(page, name) {
  const [saved] = await Promise.all([page.waitForEvent('download'), press(page, `Download ${name}`)]);
  return readFileSync(await saved.path());
}

const endSession = (user) => user.api.delete(`/identities/${user.id}/apps/${DEMO_ID}`);

test('the notebook loses nothing offline or when its session ends, and keeps files', async ({ keyward, page }) => {
  const user = await signUpWithVault(keyward);
  await openNotebook(page, user);
  const [note, field, dialog] = [page.getByRole('listitem'), page.getByLabel('New note'), page.getByRole('dialog')];
  const files = () => keyward.sql`
    select a.* from demo_attachments a join demo_notes n on n.id = a.note where owner = ${user.id} order by a.created_at`;
  const file = { name: 'Reçu <b> du dîner.html', buffer: randomBytes(700_000) };

  await test.step('a save that is repeated after a lost answer makes one note', async () => {
    await loseAnswer(page, 'POST', '/demo');
    await save(page, 'Dinner');
    await expect(page.getByText(OFFLINE)).toBeVisible();
    await press(page, 'Save note');
    await expect(field).toHaveValue('');
    await expect(note).toHaveText([/^Dinner/]);
  });

  await test.step('files go up with progress, and come back', async () => {
    await attach(page, { name: 'film.mp4', buffer: Buffer.alloc(10_000_001) });
    await expect(note).toContainText('film.mp4 is too large. A file may have up to 10 MB.');
    await page.route('**/files/*', () => {}, { times: 1 });
    await Promise.all([page.waitForRequest('**/files/*'), attach(page, file)]);
    await expect(page.getByRole('progressbar', { name: `Uploading ${file.name}` })).toBeVisible();
    await press(note, 'Cancel');
    await expect(page.getByRole('progressbar')).toBeHidden();
    await attach(page, file, { name: 'empty', buffer: Buffer.alloc(0) });
    await expect(note).toContainText(/700 kB.*empty0 bytes/);
    await checkLooks(page, 'demo-attachments');
    expect((await download(page, file.name)).equals(file.buffer)).toBe(true);
    const [stored] = await files();
    const held = `${stored.header}${stored.details}${stored.body.toString('hex')}`;
    expect(leaks(held, { name: file.name, start: file.buffer.subarray(0, 32) })).toEqual([]);
  });

  await test.step('offline, each action says so', async () => {
    await page.context().setOffline(true);
    await press(page, `Download ${file.name}`);
    await expect(note.getByRole('alert')).toContainText(OFFLINE);
    await press(note, 'Share with…');
    await dialog.getByLabel('Their email address').fill('friend@example.com');
    await press(dialog, 'Share');
    await expect(dialog).toContainText(OFFLINE);
    await press(dialog, 'Cancel');
    await press(note, 'Delete');
    await expect(dialog).toContainText('Its 2 attachments are deleted too.');
    await press(dialog, 'Delete');
    await expect(dialog).toContainText(OFFLINE);
    await press(dialog, 'Cancel');
    await page.context().setOffline(false);
  });

  await test.step('what was typed outlasts the session, and files follow to the new key', async () => {
    const kids = async () => (await files()).flatMap(({ header, details }) => [header, details].map(kidOf));
    const kidOf = (ciphertext) => decodeProtectedHeader(ciphertext).kid;
    const [old] = await kids();
    await replaceKeys(user);
    ok(await endSession(user), 204);
    await save(page, 'Typed too late');
    await expect(page.getByText('Your session has ended. Sign in again to go on.')).toBeVisible();
    await press(page, 'Sign in again');
    await press(page, 'Allow');
    await expect(field).toHaveValue('Typed too late');
    await expect.poll(kids).not.toContain(old);
    expect((await download(page, file.name)).equals(file.buffer)).toBe(true);
  });

  await test.step('a file that was cut is not offered, and deleting asks first', async () => {
    const [{ id }] = await files();
    await keyward.sql`update demo_attachments set body = substring(body for 56 + 16400) where id = ${id}`;
    await press(page, `Download ${file.name}`);
    await expect(note).toContainText('This cannot be opened.');
    await note.getByRole('button', { name: 'Remove' }).first().click();
    await press(dialog, 'Remove');
    await expect(note).not.toContainText(file.name);
    await press(note, 'Delete');
    await press(dialog, 'Delete');
    await expect(note).toHaveCount(0);
    expect(await files()).toHaveLength(0);
    await expect(page.getByRole('heading', { name: 'Your notes' })).toBeFocused();
  });

  await test.step('another tab shows a changed address, and its sign-out hides the notes here', async () => {
    await save(page, 'Private');
    await expect(note).toHaveText([/^Private/]);
    const [email, other] = [newEmail(), await page.context().newPage()];
    await keyward.json('person', 'change-address', user.email, email);
    await other.goto('/demo');
    await expect(other.getByText(`Signed in as ${email}`)).toBeVisible();
    await other.getByLabel('New note').waitFor();
    await press(other, 'Sign out');
    await expect(note).toHaveCount(0);
    await expect(page.getByText('This browser does not have your key')).toBeVisible();
  });
});

test('a received note outlives its sender, and a restore brings back notes and files', async ({
  keyward,
  admin,
  newProfile,
}) => {
  const [sender, recipient] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const [a, b] = [await newProfile(), await newProfile()];
  await openNotebook(a, sender);
  await openNotebook(b, recipient);
  await save(b, 'Mine');
  await attach(b, { name: 'list.txt', buffer: Buffer.from('Oat milk') });
  await b.getByText('8 bytes').waitFor();
  await save(a, 'Yours');
  await press(a, 'Share with…');
  await a.getByLabel('Their email address').fill(recipient.email);
  await press(a, 'Share');
  await press(a, 'Done');

  await test.step("nobody else reaches a person's files", async () => {
    const [{ id, note }] = await keyward.sql`
      select a.id, note from demo_attachments a join demo_notes n on n.id = a.note where owner = ${recipient.id}`;
    const [{ id: own }] = await keyward.sql`select id from demo_notes where owner = ${sender.id}`;
    const status = async (page, method, path, headers) =>
      (await page.request.fetch(`/demo/api/notes/${path}`, { method, headers })).status();
    const path = `${note}/files/${id}`;
    expect([
      await status(await newProfile(), 'GET', path),
      await status(a, 'GET', path),
      await status(a, 'GET', `${own}/files/${id}`),
      await status(a, 'DELETE', path),
      await status(a, 'PUT', `${note}/files/${randomUUID()}`, { 'file-header': 'a', 'file-details': 'b' }),
      await status(b, 'PUT', `${note}/files/${randomUUID()}`),
      await status(b, 'DELETE', path, { origin: 'https://elsewhere.example' }),
      await status(b, 'GET', path, { 'x-forwarded-for': '192.0.2.1' }),
      await status(b, 'GET', path),
    ]).toEqual([401, 404, 404, 404, 404, 400, 403, 404, 200]);
  });

  const received = b.getByRole('region', { name: 'Shared with you' }).getByRole('listitem');
  ok(await admin.delete(`/admin/api/people/${sender.id}`), 204);
  await b.reload();
  await press(received, 'Open anyway');
  await expect(received).toContainText(`YoursSaid to be from ${sender.email}, whose account has been deleted`);

  const rows = () => keyward.sql`
    select body, message from demo_attachments a join demo_notes n on n.id = a.note join demo_shares on recipient = owner
    where owner = ${recipient.id}`;
  const before = [...(await rows())];
  ok(await admin.delete(`/admin/api/people/${recipient.id}`), 204);
  expect([before.length, (await rows()).length]).toEqual([1, 0]);
  await keyward.json('person', 'restore', recipient.email);
  expect([...(await rows())]).toEqual(before);
});
