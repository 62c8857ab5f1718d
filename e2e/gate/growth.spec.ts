import { randomBytes } from 'node:crypto';
import {
  backupOf,
  enrolKey,
  expect,
  identified,
  keyReplacement,
  link,
  newPasswordHash,
  ok,
  signIn,
  signUp,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';
import { PasswordApp } from '../sync/challenge';
import { Device, SYNC_PASSWORD } from '../sync/key-server';

const MEBIBYTE = 1 << 20;
const large = () => randomBytes(MEBIBYTE / 2 - 64).toString('hex');

async function changePassword(user, backup_data, old = user.password) {
  const { version } = await backupOf(user);
  const change = {
    old_prehashed_password: old,
    new_prehashed_password: user.password,
    backup_data,
    backup_version: version + 1,
  };
  return user.api.put(`/accounts/${user.accountId}/password`, change);
}

/** The mebibytes that archives and retained copies take, to the nearest. */
async function stored({ sql }, { accountId }) {
  const [{ bytes }] = await sql`select
    (select coalesce(sum(octet_length(data)), 0) from backup_archives where account_id = ${accountId}) +
    (select coalesce(sum(octet_length(content)), 0) from retained_rows) +
    (select coalesce(sum(octet_length(content)), 0) from retained_values) as bytes`;
  return Number(bytes) / MEBIBYTE;
}

test('past the rate a large vault is refused, nothing is evicted, and the clean-up still passes', async ({
  keyward,
}) => {
  const user = await signUpWithVault(keyward);
  const statuses = [];
  while (statuses.length < 21 && statuses.at(-1) !== 429) statuses.push((await changePassword(user, large())).status);
  // The first sets a small vault aside, and sealing makes each large one a third larger.
  expect(statuses).toEqual([...Array(14).fill(204), 429]);
  const copies = () =>
    keyward.sql`select from backup_archives where account_id = ${user.accountId} and data is not null`;
  expect(await copies()).toHaveLength(14);
  const reset = await user.api.put(`/accounts/${user.accountId}/password/reset`, {
    prehashed_password: user.password,
    backup_data: large(),
  });
  expect([reset.status, Number(reset.headers.get('retry-after')) > 80_000]).toEqual([429, true]);

  const before = await stored(keyward, user);
  for (let round = 0; round < 3; round++) {
    const second = await link(user);
    ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  }
  // The one live vault, sealed once more. Neither the archives nor that vault are copied each time.
  expect((await stored(keyward, user)) - before).toBeLessThan(2.2);

  const owner = await signUpWithVault(keyward, { resetOf: user });
  ok(await owner.api.put(`/accounts/${user.accountId}/keys`, (await keyReplacement(owner)).body));
});

test('the vaults that unlinking retains count towards the rate', async ({ keyward }) => {
  const user = await signUp(keyward);
  const write = async (data) =>
    user.api.put(`/accounts/${user.accountId}/backup`, { data, version: (await backupOf(user)).version + 1 });
  const key = `copied-kibibytes:${user.accountId}`;
  await keyward.sql`insert into limit_counters (key, used, resets_at) values (${key}, 14.5 * 1024, now() + interval '1 day')`;
  for (const _ of [1, 2]) {
    ok(await write(large()), 204);
    const second = await link(user);
    ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  }
  ok(await write(large()), 429);
  ok(await write('of ordinary size'), 204);
});

test('new wraps do not store the vault again, and each copy still comes back whole', async ({ keyward, admin }) => {
  const backup = large();
  const user = await signUp(keyward, { backup });
  for (const data of ['first', 'second', 'third', 'fourth'])
    ok(
      await user.api.put(`/accounts/${user.accountId}/key-wraps`, { credential_id: null, data, backup_version: 1 }),
      204,
    );
  expect(
    await keyward.sql`select from backup_archives where account_id = ${user.accountId} and data is not null`,
  ).toHaveLength(1);

  const reset = { prehashed_password: user.password, backup_data: 'empty' };
  ok(await user.api.put(`/accounts/${user.accountId}/password/reset`, reset), 204);
  const { retained_vaults: copies } = ok(await admin.get(`/admin/api/people/${user.id}`));
  const { api } = await signIn(keyward, user);
  const found = [];
  for (const { id } of copies) {
    ok(await admin.post(`/admin/api/people/${user.id}/vaults/${id}/restore`), 204);
    expect(ok(await api.get(`/backup-archives/${id}/data`)) === backup).toBe(true);
    found.push(ok(await api.get(`/backup-archives/${id}/key-wraps`))[0].data);
  }
  expect(found).toEqual(['third', 'second', 'first']);
});

test("what a stolen session uses up does not block its owner's clean-up, and an administrator lifts a lock-out", async ({
  keyward,
  admin,
}) => {
  const owner = await signUpWithVault(keyward);
  const thief = await signIn(keyward, owner);
  for (let count = 0; count < 10; count++) ok(await changePassword(thief, 'junk', newPasswordHash()), 403);
  ok(await changePassword(thief, 'junk'), 429);
  const { body, password } = await keyReplacement(owner);
  // Each write of the thief's makes the owner's try a conflict, which is no wrong guess.
  for (let count = 0; count < 10; count++)
    ok(await owner.api.put(`/accounts/${owner.accountId}/keys`, { ...body, backup_version: 99 }), 409);
  ok(await owner.api.put(`/accounts/${owner.accountId}/keys`, { ...body, leaves_keys_out: true }));
  expect(
    await keyward.sql`select erase_at from backup_archives where account_id = ${owner.accountId} and listed`,
  ).toEqual([{ erase_at: null }]);

  const login = await identified(keyward, owner.email);
  for (let count = 0; count < 10; count++) ok(await login.step('prehashed_password', newPasswordHash()), 403);
  ok(await login.step('prehashed_password', password), 429);
  ok(await admin.delete(`/admin/api/people/${owner.id}/limits`), 204);
  ok(await login.step('prehashed_password', password));
});

test('each keychain is retained before its first overwrite of the day, within the rate', async ({ keyward }) => {
  const user = await signUp(keyward);
  const app = await PasswordApp.withKeychain(user);
  const set = (id, data) => app.post('keychain/set', { id, data });
  for (const [id, data] of [
    ['a', 'a1'],
    ['a', 'a2'],
    ['a', 'a3'],
    ['b', 'b1'],
    ['b', 'b2'],
    ['b', 'b3'],
  ])
    ok(await set(id, data));
  const [newest, ...older] = await keyward.json('challenge', 'list', user.email);
  expect(older).toHaveLength(1);
  for (let count = 0; count < 2; count++) await keyward.mailbox.next(user.email, /keychain/i);
  await keyward.json('challenge', 'restore', user.email, newest.id);
  expect(ok(await app.afresh().open(app.challenge.secret)).keys).toMatchObject({ b: 'b1' });

  const statuses = [];
  const busy = await PasswordApp.create(await signUp(keyward));
  while (statuses.length < 20 && statuses.at(-1) !== 429) {
    ok(await busy.post('account/challenge/set', app.challenge));
    statuses.push((await busy.post('keychain/set', { id: 'a', data: large() })).status);
    if (statuses.at(-1) === 200) ok(await busy.reset());
  }
  expect(statuses).toEqual([...Array(13).fill(200), 429]);
  ok(await busy.post('keychain/set', { id: 'a', data: 'of ordinary size' }));
});

test('a key-server password changes 20 times a day, and a forgotten one is still reset after', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const change = () => device.client.changePassword(device.email, SYNC_PASSWORD, SYNC_PASSWORD);
  await change();
  await keyward.sql`update limit_counters set used = 19 where key = ${`sync-password-change:${device.uid}`}`;
  await change();
  await expect(change()).rejects.toThrow('Too many attempts');
  const { guess, code } = await device.forget();
  ok(await guess(code));
});

test('changes that are announced have a rate for each session, past which they are undone', async ({ keyward }) => {
  const user = await signUp(keyward);
  const other = await signIn(keyward, user);
  const key = await enrolKey(user);
  const rename = ({ api }, name) => api.patch(`/webauthn-credentials/${key.id}`, { name });
  await keyward.sql`update limit_counters set used = 119 where key = ${`announced-change:${user.sessionId}`}`;
  expect((await rename(user, 'Phone')).status).toBeLessThan(300);
  ok(await rename(user, 'Tablet'), 429);
  expect([...(await keyward.sql`select name from webauthn_credentials where identity_id = ${user.id}`)]).toEqual([
    { name: 'Phone' },
  ]);
  expect((await rename(other, 'Laptop')).status).toBeLessThan(300);
});
