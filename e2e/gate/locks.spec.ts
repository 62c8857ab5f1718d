import postgres from 'postgres';
import { backupOf, expect, keyReplacement, ok, signIn, signUp, signUpWithVault, test, times } from '../harness';
import { Device } from '../sync/key-server';
import { waiting } from './waiting';

/** Holds an account's lock until `work` is done. */
const whileLocked = (keyward, { accountId }, work) =>
  keyward.sql.begin(async (sql) => {
    await sql`select from accounts where id = ${accountId} for update`;
    await work();
  });

for (const whose of ['another session', 'a copy of the same token']) {
  test(`a write of ${whose} that waits behind a replacement of the keys leaves the new vault alone`, async ({
    keyward,
  }) => {
    const owner = await signUpWithVault(keyward);
    const thief = whose === 'another session' ? await signIn(keyward, owner) : owner;
    const { body } = await keyReplacement(owner);
    const account = `/accounts/${owner.accountId}`;
    let [replacement, overwrite] = [];
    await whileLocked(keyward, owner, async () => {
      replacement = owner.api.put(`${account}/keys`, body);
      await expect.poll(() => waiting(keyward)).toBe(1);
      overwrite = thief.api.put(`${account}/backup`, { data: 'junk', version: body.backup_version + 1 });
      await expect.poll(() => waiting(keyward)).toBe(2);
    });
    ok(await replacement);
    ok(await overwrite, 401);
    const back = await signIn(keyward, { ...owner, password: body.password.prehashed_password });
    expect(await backupOf(back)).toEqual({ data: body.password.backup_data, version: body.backup_version });
  });
}

test('a write that waits while the second step comes on must then have passed it', async ({ keyward }) => {
  const user = await signUp(keyward);
  let [write] = [];
  await whileLocked(keyward, user, async () => {
    write = user.api.patch(`/identities/${user.id}`, { pubkey: 'dGhpZWY' });
    await expect.poll(() => waiting(keyward)).toBe(1);
    await keyward.sql`update identities set mfa_method = 'totp' where id = ${user.id}`;
  });
  expect(ok(await write, 403).details.required_acr).toBe('3');
});

test("one person's waiting writes hold two connections, and a bystander is served meanwhile", async ({ keyward }) => {
  const [user, bystander] = [await signUp(keyward), await signUp(keyward)];
  let [writes] = [];
  await whileLocked(keyward, user, async () => {
    writes = times(12, () => user.api.put(`/accounts/${user.accountId}/backup`, { data: 'next', version: 2 }));
    await expect.poll(() => waiting(keyward)).toBeGreaterThanOrEqual(2);
    await signIn(keyward, bystander);
    expect(await waiting(keyward)).toBe(2);
  });
  expect((await writes).map(({ status }) => status).sort()).toEqual([204, ...Array(11).fill(409)]);
});

test('the waiting calls of a key-server account hold two connections too', async ({ keyward }) => {
  const [device, bystander] = [await Device.create(keyward), await signUp(keyward)];
  const tokens = await times(12, () => device.authToken());
  let [calls] = [];
  await keyward.sql.begin(async (sql) => {
    await sql`select from sync_accounts where uid = ${device.uid} for no key update`;
    calls = Promise.all(tokens.map((token) => device.call(token, 'POST', '/session/create')));
    await expect.poll(() => waiting(keyward)).toBeGreaterThanOrEqual(2);
    await signIn(keyward, bystander);
    expect(await waiting(keyward)).toBe(2);
  });
  for (const answer of await calls) ok(answer);
});

test("the tests' triggers refuse a write of Keyward's that has no mark, a cascade too", async ({ keyward }) => {
  const user = await signUpWithVault(keyward);
  const sql = postgres(keyward.databaseUrl, { max: 1, connection: { application_name: 'keyward' } });
  const marked = (mark, write) =>
    sql.begin(async (one) => [await one`select set_config('keyward.gate', ${mark}, true)`, await write(one)]);
  const overwrite = (one) => one`update accounts set keyring = null where id = ${user.accountId}`;
  await expect(overwrite(sql)).rejects.toThrow('UPDATE on accounts went round the gate');
  await expect(marked('shared', overwrite)).rejects.toThrow('went round the gate');
  await marked('exclusive', overwrite);

  const [id] = await keyward.sql`
    insert into upstreams (id, name, issuer, client_id, secret, level, max_age_hours)
    values (${user.id}, 'x', ${user.id}, 'x', '', 2, 1) returning id`
    .values()
    .then(([row]) => row);
  await keyward.sql`insert into upstream_sign_ins (upstream_id, identity_id, subject, expires_at) values (${id}, ${user.id}, 'x', now() + interval '1 hour')`;
  const cascade = await sql`delete from upstreams where id = ${id}`.catch(String);
  await keyward.sql`delete from upstreams where id = ${id}`;
  await sql.end();
  expect(cascade).toContain('DELETE on upstream_sign_ins went round the gate');
});
