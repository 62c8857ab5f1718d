import {
  backupOf,
  expect,
  identify,
  keyReplacement,
  link,
  newEmail,
  ok,
  refused,
  sharingTokens,
  signIn,
  signUp,
  signUpWithVault,
  turnOnTotp,
} from '../harness';
import { test } from '../harness/admin';

async function linkAndUnlink(user) {
  const second = await link(user);
  ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  return second;
}

for (const deleted of [false, true]) {
  test(`an address of someone who was since disabled${deleted ? ' and deleted' : ''} comes back disabled`, async ({
    keyward,
    admin,
  }) => {
    const user = await signUpWithVault(keyward);
    const second = await linkAndUnlink(user);
    ok(await admin.patch(`/admin/api/people/${user.id}`, { disabled: true }));
    if (deleted) ok(await admin.delete(`/admin/api/people/${user.id}`), 204);
    expect(await keyward.json('person', 'restore', second.email)).toMatchObject({
      status: 'disabled',
      account_id: user.accountId,
    });
    for (const { email } of [user, second])
      refused(await identify(keyward, email), 403, { identifier_value: 'disabled' });
  });
}

test('an unlinked address that was disabled and deleted by itself comes back disabled', async ({ keyward, admin }) => {
  const second = await linkAndUnlink(await signUp(keyward));
  ok(await admin.patch(`/admin/api/people/${second.id}`, { disabled: true }));
  ok(await admin.delete(`/admin/api/people/${second.id}`), 204);
  ok(await admin.post('/admin/api/people', { email: second.email }), 201);
  const { copies } = await keyward.json('person', 'restore', second.id, '--list');
  expect(await keyward.json('person', 'restore', copies.at(-1).id)).toMatchObject({
    status: 'disabled',
    notes: expect.arrayContaining([`Withdraws the newer invitation of ${second.email}.`]),
  });
});

test('an unlinked identity that has another address and a vault of its own is named, and retained under --force', async ({
  keyward,
}) => {
  const user = await signUpWithVault(keyward);
  const second = await linkAndUnlink(user);
  const moved = await signUp(keyward, { email: second.email, backup: 'a vault of its own' });
  moved.email = newEmail();
  await keyward.sql`update identities set email = ${moved.email} where id = ${second.id}`;

  const refusal = await keyward.cli('person', 'restore', second.email);
  expect([refusal.status, refusal.stderr]).toEqual([1, expect.stringContaining(`${moved.email} (${second.id})`)]);
  expect(await keyward.json('person', 'restore', second.email, '--force')).toMatchObject({
    email: second.email,
    account_id: user.accountId,
  });
  const { copies } = await keyward.json('person', 'restore', moved.email, '--list');
  await keyward.json(
    'person',
    'restore',
    copies.find(({ addresses }) => addresses.includes(moved.email)).id,
    '--force',
  );
  expect((await backupOf(await signIn(keyward, moved))).data).toBe('a vault of its own');
});

test('a restore says first what it would change, and turns a newer second factor off only with --force', async ({
  keyward,
}) => {
  const user = await signUpWithVault(keyward);
  const second = await linkAndUnlink(user);
  await turnOnTotp(user);
  await keyward.sql`insert into administrators (identity_id) values (${user.id})`;
  const methodOf = async () =>
    (await keyward.sql`select mfa_method from identities where id = ${user.id}`)[0].mfa_method;

  const refusal = await keyward.cli('person', 'restore', second.email);
  expect(refusal.stderr).toMatch(/would weaken.*Removes the authenticator app.*Turns two-step sign-in off.*--force/s);
  expect((await keyward.json('person', 'restore', second.email, '--force', '--dry-run')).notes).toEqual(
    expect.arrayContaining(['Turns two-step sign-in off.', `Takes the administrator's role from ${user.email}.`]),
  );
  expect(await methodOf()).toBe('totp');
  expect((await keyward.cli('person', 'restore', second.email, '--force')).stdout).toMatch(
    /sign-in off\.\n.*\nRestored /,
  );
  expect(await methodOf()).toBe('disabled');
});

test('a restored vault is in the directory with its own keys', async ({ keyward, addApp }) => {
  const app = await addApp();
  const user = await signUpWithVault(keyward);
  await sharingTokens(user, app);
  const entry = () => keyward.sql`
    select keys from directory_entries join accounts using (keyring_proof) where identity_id = ${user.id}`;
  const before = await entry();
  const second = await linkAndUnlink(user);
  const { body, vault, password } = await keyReplacement(user);
  ok(await user.api.put(`/accounts/${user.accountId}/keys`, body));
  await sharingTokens(await signIn(keyward, { ...user, vault, password }), app);
  expect(await entry()).not.toEqual(before);

  await keyward.json('person', 'restore', second.email, '--force');
  expect(await entry()).toEqual(before);
});

test('a copy from before an account was deleted brings its archives back too', async ({ keyward, admin }) => {
  const first = await signUpWithVault(keyward);
  const user = await signUpWithVault(keyward, { resetOf: first });
  const second = await linkAndUnlink(user);
  ok(await admin.delete(`/admin/api/people/${user.id}`), 204);
  await keyward.json('person', 'restore', second.email);
  const { api } = await signIn(keyward, user);
  const [archive] = ok(await api.get('/backup-archives'));
  expect(ok(await api.get(`/backup-archives/${archive.id}/data`))).toBe(first.backup);
});
