import { CompactEncrypt, decodeProtectedHeader } from 'jose';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import {
  adoptSession,
  checkLooks,
  expect,
  leaks,
  newEmail,
  ok,
  PASSWORD,
  press,
  recordRequests,
  signUpWithVault,
} from '../harness';
import { replaceKeys, test } from './fixtures';
import { makeNotebook } from './shared-notebook';

const DEMO_ID = '00000000-0000-4000-8000-00000000de70';
const [OLD_NOTE, NOTE] = ['Water the fern', 'The spare key is under the mat'];

const appKeyOf = ({ id, vault }) => deriveAppKey(vault.masterKeys[0], { identityId: id, keyGroup: DEMO_ID });

async function unlock(page) {
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await press(page, 'Unlock');
}

test.use({ direct: true });

test('the demo shares a note, moves notes to a new key, and asks about keys that changed', async ({
  keyward,
  newProfile,
}) => {
  const [sender, recipient] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const released = await appKeyOf(sender);
  const unbound = await new CompactEncrypt(Buffer.from(OLD_NOTE))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: released.kid })
    .encrypt(released);
  await keyward.sql`insert into demo_notes (owner, ciphertext) values (${sender.id}, ${unbound})`;
  const [a, b] = [await newProfile(), await newProfile()];
  const traffic = recordRequests(a);
  for (const [page, user] of [
    [a, sender],
    [b, recipient],
  ]) {
    await adoptSession(page, user);
    await page.goto('/demo?start=1', { waitUntil: 'commit' });
    await press(page, 'Allow');
    await unlock(page);
    await page.getByLabel('New note').waitFor();
  }
  async function expectNotesUnderNewestKey() {
    const { kid } = await appKeyOf(sender);
    const notes = () => keyward.sql`select id, ciphertext from demo_notes where owner = ${sender.id} order by id`;
    const wanted = (await notes()).map(({ id }) => ({ kid, context: `note/${id}` }));
    await expect
      .poll(async () => (await notes()).map(({ ciphertext }) => decodeProtectedHeader(ciphertext)))
      .toMatchObject(wanted);
    await expect(a.getByRole('listitem')).toContainText([NOTE, OLD_NOTE]);
  }
  async function share(email) {
    await a.getByLabel('Their email address').fill(email);
    await press(a, 'Share');
  }
  const openDialog = () => press(a.getByRole('listitem').first(), 'Share with…');
  const received = b.getByRole('region', { name: 'Shared with you' });

  await a.getByLabel('New note').fill(NOTE);
  await press(a, 'Save note');
  await expect(a.getByRole('listitem')).toHaveCount(2);
  await expectNotesUnderNewestKey();
  await openDialog();
  await share(newEmail());
  await expect(a.getByText('Nobody with that address uses this notebook.')).toBeVisible();
  await share(recipient.email);
  await expect(a.getByRole('dialog').locator('code')).toHaveText(await received.locator('code').textContent());
  await checkLooks(a, 'demo-shared');
  await b.reload();
  await expect(received.getByRole('listitem')).toContainText(`${NOTE}From ${sender.email}`);

  await test.step('notes show while Keyward does not answer', async () => {
    await b.route(/\/(directory|_\/oauth2|\.well-known)/, () => {});
    await b.reload();
    await expect(received.getByRole('listitem')).toContainText(`${NOTE}From ${sender.email}. Checking their key`);
    await b.unrouteAll({ behavior: 'ignoreErrors' });
  });

  await replaceKeys(sender);
  ok(await sender.api.delete(`/identities/${sender.id}/apps/${DEMO_ID}`), 204);
  await a.reload();
  await press(a, 'Sign in with Keyward');
  await press(a, 'Allow');
  await expectNotesUnderNewestKey();
  await openDialog();
  await share(recipient.email);
  await press(a, 'Done');
  await b.reload();
  await expect(received.getByRole('listitem')).toContainText(['have changed', 'signed with an older key']);
  await checkLooks(b, 'demo-received');
  await press(received, 'Trust the new keys');
  await expect(received.getByRole('listitem')).toContainText([NOTE, NOTE]);
  expect(leaks(traffic.join('\n'), { NOTE, OLD_NOTE })).toEqual([]);

  const notebook = await makeNotebook(b, 'Before the reset');
  await adoptSession(b, await signUpWithVault(keyward, { resetOf: recipient }));
  await b.goto('/demo?start=1', { waitUntil: 'commit' });
  await unlock(b);
  await expect(b.getByText('Your key is not the one that this browser knew.')).toBeVisible();
  await press(b, 'Use the new key');
  await expect(received.getByRole('listitem').first()).toContainText('a key that you no longer have');
  await openDialog();
  await share(recipient.email);
  await press(a, 'Trust the new keys');
  await expect(a.getByRole('dialog').locator('code')).toHaveText(await received.locator('code').textContent());
  await expect(a.getByText('now has a copy')).toBeVisible();

  await test.step('someone who has lost their keys is not asked to join their own notebook', async () => {
    await expect(b.getByRole('region', { name: 'Shared notebooks' })).toContainText('Open it to see why it is locked.');
    await b.goto(`/demo/shared/${notebook}`);
    await expect(b.getByText('This notebook lists you with keys that are not yours.')).toBeVisible();
  });
});
