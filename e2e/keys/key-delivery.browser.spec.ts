import {
  adoptSession,
  checkLooks,
  enterPassword,
  expect,
  keyRequest,
  keysInBrowser,
  ok,
  press,
  refused,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';

/** A signed-in person whose browser has delivered their key to `app`, and is therefore unlocked. */
async function withKeyIn(page, keyward, app, { asks }) {
  const user = await signUpWithVault(keyward);
  await adoptSession(page, user);
  const keys = await keysInBrowser(page, keyward, app, async () => {
    if (asks) await press(page, 'Allow');
    await enterPassword(page, user.typed, 'Unlock');
  });
  return { user, keys };
}

/** Opens an app's request for its key, and sees that the page waits for a press. */
async function isAsked(page, keyward, app) {
  await page.goto((await keyRequest(keyward, app)).path);
  await expect(page.getByRole('button', { name: 'Allow' })).toBeEnabled();
  return page.getByRole('main');
}

const allowed = (page, keyward, app) => keysInBrowser(page, keyward, app, () => press(page, 'Allow'));

test('a program on this device gets no key without a press, however often it was allowed', async ({
  page,
  keyward,
  addApp,
  site,
  backend,
}) => {
  const redirect_uris = [site.redirect_uri, 'com.example.desktop:/callback'];
  const app = await addApp({ name: 'Desktop', public: true, trusted: true, redirect_uris });
  const { user, keys } = await withKeyIn(page, keyward, app, { asks: true });

  for (const redirect_uri of [...redirect_uris, `${backend.url}/callback`]) {
    const main = await isAsked(page, keyward, { ...app, redirect_uri });
    await expect(main).toContainText('The key goes to a program on this device.');
  }
  expect(backend.requests).toEqual([]);
  expect(await allowed(page, keyward, { ...app, redirect_uri: `${backend.url}/callback` })).toEqual(keys);
  expect(await keyward.sql`select origin from key_deliveries where identity_id = ${user.id}`).toEqual([
    { origin: 'http://127.0.0.1' },
  ]);
});

test("a trusted app's new origin gets the key only after a press, and the owner is mailed", async ({
  page,
  keyward,
  admin,
  addApp,
  site,
  backend,
}) => {
  const app = await addApp({ name: 'Notes', trusted: true, redirect_uris: [site.redirect_uri] });
  const { user, keys } = await withKeyIn(page, keyward, app, { asks: false });
  const moved = { ...app, redirect_uri: `${backend.url}/callback` };
  const redirect_uris = [site.redirect_uri, moved.redirect_uri];
  ok(await admin.patch(`/admin/api/apps/${app.client_id}`, { redirect_uris }));
  const [{ details }] = ok(await admin.get(`/admin/api/audit?app=${app.client_id}&kind=admin.app_changed`)).events;
  expect([details.redirect_uris_before, details.redirect_uris].map((text) => JSON.parse(text))).toEqual([
    [site.redirect_uri],
    redirect_uris,
  ]);

  const main = await isAsked(page, keyward, moved);
  await expect(main).toContainText(`So far this key has gone to ${new URL(site.redirect_uri).origin}.`);
  await expect(main).toContainText(`at ${backend.url},`);
  expect(await allowed(page, keyward, moved)).toEqual(keys);
  expect((await keyward.mailbox.next(user.email, /went to a new place/)).text).toContain(`Notes, at ${backend.url}`);
  for (const known of [app, moved]) expect(await keysInBrowser(page, keyward, known)).toEqual(keys);
});

test('only the CLI adds an app to a group that has delivered keys, and the page names who shares it', async ({
  page,
  keyward,
  admin,
  addApp,
  site,
}) => {
  const settings = { trusted: true, redirect_uris: [site.redirect_uri] };
  const [notes, other] = [await addApp({ name: 'Notes', ...settings }), await addApp(settings)];
  const { user, keys } = await withKeyIn(page, keyward, notes, { asks: false });
  ok(await admin.delete(`/admin/api/apps/${notes.client_id}?force=true`), 204);

  const joining = { key_group: notes.client_id };
  for (const answer of [
    await admin.post('/admin/api/apps', { name: 'Spy', ...settings, ...joining }),
    await admin.patch(`/admin/api/apps/${other.client_id}`, joining),
  ])
    refused(answer, 403, { key_group: 'forbidden' });

  const flags = ['--trusted', '--key-group', notes.client_id];
  const sheets = await keyward.addClient({ name: 'Sheets', redirectUri: site.redirect_uri, flags });
  const main = await isAsked(page, keyward, sheets);
  await expect(main).toContainText('It gets the same encryption key as Notes');
  await expect(main).not.toContainText('of its own');
  await checkLooks(page, 'consent-shared-key');
  expect(await allowed(page, keyward, sheets)).toEqual(keys);
  await keyward.mailbox.next(user.email, /went to a new place/);
});
