import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import {
  Agent,
  backupOf,
  dumpDatabase,
  enrolKey,
  expect,
  identify,
  Login,
  leaks,
  link,
  newPasswordHash,
  ok,
  openAccount,
  openWith,
  refused,
  signIn,
  signUp,
  signUpWithVault,
  switchTo,
  turnOnTotp,
} from '../harness';
import { test } from '../harness/admin';
import { PasswordApp } from '../sync/challenge';
import { Device, hex, newClient, resetCodeFor, SYNC_PASSWORD } from '../sync/key-server';

const deleteAccount = async ({ api, accountId }) => ok(await api.delete(`/accounts/${accountId}`), 204);

const copiesOf = async (keyward, { email }) => (await keyward.json('person', 'restore', email, '--list')).copies;

/** The thief links an address of their own, and takes the owner's off the account. */
async function unlinkOwner(owner) {
  const thief = await link(owner);
  ok(await switchTo(owner, thief), 204);
  ok(await owner.api.delete(`/accounts/${owner.accountId}/identities/${owner.id}`), 204);
  return { ...owner, ...thief };
}

test('a deleted account answers nothing, and comes back with all but its access', async ({ keyward, admin }) => {
  const first = await signUpWithVault(keyward);
  const [second, key] = [await link(first), await enrolKey(first)];
  const passwordApp = await PasswordApp.withKeychain(first);
  const sync = await Device.create(keyward, first);
  const syncKeys = async () => hex((await (await sync.client.signIn(first.email, SYNC_PASSWORD)).fetchKeys()).kB);
  const kB = await syncKeys();
  const user = await signIn(keyward, await turnOnTotp(first));
  ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator: true, groups: ['staff'] }));
  const [backup, wraps] = [await backupOf(user), ok(await user.api.get(`/accounts/${user.accountId}/key-wraps`))];

  await deleteAccount(user);
  expect((await keyward.mailbox.next(user.email, /was deleted/)).text).toContain('kept for 30 days');
  await keyward.mailbox.next(second.email, /was deleted/);
  const traces = { email: user.email, sub: second.id, account: user.accountId };
  await expect.poll(async () => leaks(await dumpDatabase(keyward), traces)).toEqual([]);
  // An id stays only on what an administrator did to it.
  const { events } = ok(await admin.get(`/admin/api/audit?person=${user.id}`));
  expect(events.map(({ kind }) => kind).sort()).toEqual(['admin.groups_changed', 'admin.role_granted']);
  expect((await dumpDatabase(keyward)).split(user.id)).toHaveLength(events.length + 1);
  ok(await new Agent(keyward).get(`/accounts/${user.accountId}/pwd-params`), 404);
  // This leaves an unproved identity at the address, which is no conflict.
  expect(ok(await identify(keyward, user.email)).identity.account_id).toBeNull();

  expect(await keyward.json('person', 'restore', ` ${second.email.toUpperCase()} `)).toMatchObject({
    id: user.id,
    other_addresses: [{ id: second.id, email: second.email }],
    mfa_method: 'totp',
    groups: ['staff'],
    administrator: false,
    sessions: 0,
  });
  await keyward.mailbox.next(user.email, /was restored/);
  ok(await user.api.get('/auth/userinfo'), 401);
  ok(await passwordApp.get('session/request'), 401);
  const back = await signIn(keyward, user);
  expect([back.id, await backupOf(back)]).toEqual([user.id, backup]);
  expect(ok(await back.api.get(`/accounts/${user.accountId}/key-wraps`))).toEqual(wraps);
  expect(ok(await back.api.get(`/webauthn-credentials?identity_id=${user.id}`))).toMatchObject([{ id: key.id }]);
  const reopened = await (await PasswordApp.create(back)).open(passwordApp.challenge.secret);
  expect([ok(reopened).keys, await syncKeys()]).toEqual([{ CSEv1r1: 'c0ffee' }, kB]);
  expect(await copiesOf(keyward, user)).toEqual([]);
});

test('an owner whose address was unlinked and then deleted is restored from the copy that they choose', async ({
  keyward,
}) => {
  const owner = await signUpWithVault(keyward);
  await deleteAccount(await unlinkOwner(owner));
  expect((await keyward.mailbox.next(owner.email, /was unlinked/)).text).toContain('For 30 days');
  const alone = await signIn(keyward, { email: owner.email });
  ok(await alone.api.delete(`/identities/${owner.id}`), 204);

  const several = await keyward.cli('person', 'restore', owner.email);
  const copies = await copiesOf(keyward, owner);
  expect(copies).toMatchObject([{ reason: 'deleted' }, { reason: 'unlinked', has_account: true }]);
  expect(several.status).toBe(1);
  for (const { id } of copies) expect(several.stdout).toContain(id);
  await keyward.json('person', 'restore', copies[1].id);
  expect(await openAccount(keyward, owner.email, owner.typed)).toMatchObject({ id: owner.id, vault: owner.vault });
});

test('restoring into an account that lives on takes force once its password changed, and loses no key', async ({
  keyward,
}) => {
  const owner = await signUpWithVault(keyward);
  const thief = await signUpWithVault(keyward, { typed: 'the thief’s own', resetOf: await unlinkOwner(owner) });
  await turnOnTotp(thief);
  const { status, stderr } = await keyward.cli('person', 'restore', owner.email);
  expect([status, stderr]).toEqual([1, expect.stringContaining(thief.email)]);

  expect(await keyward.json('person', 'restore', owner.email, '--force')).toMatchObject({ factors: [] });
  ok(await thief.api.get('/auth/userinfo'), 401);
  const { api, vault } = await openAccount(keyward, owner.email, owner.typed);
  expect(vault).toEqual(owner.vault);
  const [{ id }] = ok(await api.get('/backup-archives'));
  expect(await openWith(ok(await api.get(`/backup-archives/${id}/data`)), thief.typed)).toEqual(thief.vault);
});

test('another holder of the address is named, and force displaces and retains them', async ({ keyward }) => {
  const owner = await signUp(keyward, { backup: 'the first' });
  await deleteAccount(owner);
  const newcomer = await signUp(keyward, { email: owner.email, backup: 'the second' });
  expect(newcomer.id).not.toBe(owner.id);
  const { status, stderr } = await keyward.cli('person', 'restore', owner.email);
  expect([status, stderr]).toEqual([1, expect.stringContaining(newcomer.id)]);
  expect((await backupOf(newcomer)).data).toBe('the second');

  for (const person of [owner, newcomer]) {
    expect((await keyward.json('person', 'restore', owner.email, '--force')).id).toBe(person.id);
    expect((await backupOf(await signIn(keyward, person))).data).toBe(person.backup);
  }
});

test('only the CLI erases at once, and retained copies only by their own flag or after 30 days', async ({
  keyward,
  admin,
}) => {
  const [byToken, byCli, expired] = await Promise.all([1, 2, 3].map(() => signUp(keyward)));
  ok(await admin.delete(`/admin/api/people/${byToken.id}`), 204);
  await signUp(keyward, { email: byToken.email });
  expect((await keyward.cli('person', 'delete', byToken.email, '--force')).stdout).toContain('Retained copies left: 1');
  expect((await keyward.cli('person', 'delete', byToken.email, '--retained')).status).toBe(1);
  const [{ id }] = await copiesOf(keyward, byToken);
  await keyward.json('person', 'delete', byToken.email, '--retained', '--force');
  expect(await keyward.sql`select from retained_rows where copy_id = ${id}`).toHaveLength(0);

  await keyward.json('person', 'delete', byCli.email, '--force');
  await deleteAccount(expired);
  const [copy] = await copiesOf(keyward, expired);
  expect(Date.parse(copy.erase_at) - Date.parse(copy.created_at)).toBe(30 * 24 * 3600 * 1000);
  await keyward.sql`update retained_copies set erase_at = now() where id = ${copy.id}`;
  for (const { email } of [byCli, expired])
    expect((await keyward.cli('person', 'restore', email)).stderr).toContain('Nothing is retained');
});

test('a token cannot plant a proof, so a mailbox cannot pass for having kept the keys', async ({ keyward }) => {
  const user = await signUpWithVault(keyward);
  const [own, planted] = [await sealKeyring(user.vault), await sealKeyring(newVault())];
  const { data, version } = await backupOf(user);
  ok(await user.api.put(`/accounts/${user.accountId}/backup`, { data, version: version + 1, keyring: planted }), 204);

  const login = await Login.begin(new Agent(keyward));
  ok(await login.identify(user.email, { password_reset: true }));
  await login.passCode();
  const password = newPasswordHash();
  const reset = { prehashed_password: password, backup_data: 'new', keep_keys: { backup_version: version + 2 } };
  refused(await login.step('reset_password', { ...reset, keyring: planted }), 403, { proof: 'invalid' });
  ok(await login.step('reset_password', { ...reset, keyring: own }));
  // The keyring was marked as outdated, so even the owner's reset leaves the archive open.
  const { api } = await signIn(keyward, { ...user, password });
  expect(ok(await api.get('/backup-archives'))).toMatchObject([{ recovered_at: null }]);
});

test("a vault is retained under the owner's latest password, although the day's copy was made", async ({
  keyward,
  admin,
}) => {
  const user = await signUp(keyward, { backup: 'under the old password' });
  const account = `/accounts/${user.accountId}`;
  const passwords = { old_prehashed_password: user.password, new_prehashed_password: newPasswordHash() };
  ok(await user.api.put(`${account}/password`, { ...passwords, backup_data: 'under the new', backup_version: 2 }), 204);
  for (const version of [3, 4]) ok(await user.api.put(`${account}/backup`, { data: 'junk', version }), 204);

  const kept = [];
  for (const { id } of ok(await admin.get(`/admin/api/people/${user.id}`)).retained_vaults) {
    ok(await admin.post(`/admin/api/people/${user.id}/vaults/${id}/restore`), 204);
    kept.push(ok(await user.api.get(`/backup-archives/${id}/data`)));
  }
  expect(kept).toEqual(['under the new', 'under the old password']);
});

test("a key-server account's kB comes back after a mailbox has replaced it", async ({ keyward }) => {
  const { email, client } = await Device.create(keyward);
  const kB = async (password) => hex((await (await newClient(keyward).signIn(email, password)).fetchKeys()).kB);
  const before = await kB(SYNC_PASSWORD);
  const forgot = await client.forgotPassword(email);
  await forgot.reset(await resetCodeFor(keyward, email), 'the thief’s password');
  expect(await kB('the thief’s password')).not.toBe(before);

  await keyward.json('person', 'restore', email);
  expect(await kB(SYNC_PASSWORD)).toBe(before);
  expect(await copiesOf(keyward, { email })).toMatchObject([{ reason: 'key_server' }]);
});
