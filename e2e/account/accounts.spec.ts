import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import {
  appTokens,
  backupOf,
  expect,
  Login,
  newPasswordHash,
  ok,
  signIn,
  signUp,
  test,
  tokenRequest,
  verdict,
} from '../harness';

async function tryPassword(agent, email, password) {
  const login = await Login.begin(agent);
  ok(await login.identify(email));
  return (await login.step('prehashed_password', password)).status;
}

test('an account is created on an identity once, and raises the session', async ({ keyward, agent }) => {
  const user = await signUp(keyward, { account: false });
  const path = `/identities/${user.id}/account`;
  const body = { prehashed_password: user.password, backup_data: '{"keys": []}' };
  expect(verdict(await user.api.post(path, {}))).toEqual([
    400,
    { prehashed_password: 'required', backup_data: 'required' },
  ]);

  const answers = await Promise.all([1, 2, 3, 4].map(() => user.api.post(path, body)));
  const [created, ...refused] = answers.toSorted((a, b) => a.status - b.status);
  const { id } = ok(created, 201);
  expect(created.body).toEqual({
    id,
    prehashed_password: { params: user.password.params },
    backup_data: body.backup_data,
    backup_version: 1,
  });
  expect(refused.map(verdict)).toEqual(Array(3).fill([409, { account_id: 'conflict' }]));

  expect(await backupOf({ ...user, accountId: id })).toEqual({ data: body.backup_data, version: 1 });
  expect(ok(await agent.get(`/accounts/${id}/pwd-params`))).toEqual(user.password.params);
  expect(verdict(await agent.get(`/accounts/${randomUUID()}/pwd-params`))).toEqual([404, { id: 'not_found' }]);
  expect((await signIn(keyward, user)).accountId).toBe(id);
});

test('of 16 parallel backup updates at one version, exactly one wins', async ({ keyward }) => {
  const user = await signUp(keyward);
  const answers = await Promise.all(
    Array.from({ length: 16 }, (_, n) =>
      user.api.put(`/accounts/${user.accountId}/backup`, { data: `by ${n}`, version: 2 }),
    ),
  );
  const losers = answers.filter(({ status }) => status !== 204);
  expect(losers).toHaveLength(15);
  for (const loser of losers) {
    expect(ok(loser, 409)).toMatchObject({ code: 'conflict', origin: 'body' });
    expect(loser.body.details).toEqual({ version: 'conflict', expected_version: '3' });
  }
  expect(await backupOf(user)).toEqual({ data: `by ${answers.findIndex(({ status }) => status === 204)}`, version: 2 });
});

test('a backup of up to 1 MiB comes back as it was sent, and only the next version is taken', async ({ keyward }) => {
  const user = await signUp(keyward);
  const put = (data, version) => user.api.put(`/accounts/${user.accountId}/backup`, { data, version });
  for (const version of [-1, 0, 1, 3, 2 ** 31 - 1])
    expect(verdict(await put('x', version))).toEqual([409, { version: 'conflict', expected_version: '2' }]);
  for (const [n, data] of ['\0 \ud800 é\r\n"\\', '\0'.repeat(1024 * 1024)].entries()) {
    ok(await put(data, n + 2), 204);
    expect((await backupOf(user)).data === data).toBe(true);
  }
  expect(verdict(await put('x'.repeat(1024 * 1024 + 1), 4))).toEqual([400, { data: 'malformed' }]);
});

for (const prefix of ['/account', '/accounts']) {
  test(`${prefix}: password and backup change together or not at all`, async ({ keyward, agent }) => {
    const user = await signUp(keyward, { backup: 'old' });
    const otherDevice = await signIn(keyward, user);
    const next = newPasswordHash();
    const change = (overrides) =>
      user.api.put(`${prefix}/${user.accountId}/password`, {
        old_prehashed_password: user.password,
        new_prehashed_password: next,
        backup_data: 'new',
        backup_version: 2,
        ...overrides,
      });
    expect(verdict(await change({ old_prehashed_password: next }))).toEqual([403, { old_password: 'invalid' }]);
    expect(verdict(await change({ backup_version: 3 }))).toEqual([409, { version: 'conflict', expected_version: '2' }]);
    expect(verdict(await change({ backup_data: undefined }))).toEqual([400, { backup_data: 'required' }]);
    expect(await backupOf(otherDevice)).toEqual({ data: 'old', version: 1 });
    expect(await tryPassword(agent, user.email, next)).toBe(403);

    ok(await change(), 204);
    expect(await backupOf(user)).toEqual({ data: 'new', version: 2 });
    expect((await otherDevice.api.get('/csrf')).status).toBe(401);
    expect(ok(await agent.get(`/accounts/${user.accountId}/pwd-params`))).toEqual(next.params);
    expect([await tryPassword(agent, user.email, user.password), await tryPassword(agent, user.email, next)]).toEqual([
      403, 200,
    ]);
    await keyward.mailbox.next(user.email, /password was changed/);
  });

  test(`${prefix}: a reset at ACR 1 archives the backup, and ends sessions and tokens`, async ({ keyward, app }) => {
    const user = await signUp(keyward, { backup: 'old' });
    const { refresh_token } = await appTokens(user, app, 'openid offline_access');
    expect(refresh_token).toBeDefined();
    const byCode = await signIn(keyward, user, { acr_values: '1' });
    const password = newPasswordHash();
    ok(
      await byCode.api.put(`${prefix}/${user.accountId}/password/reset`, {
        prehashed_password: password,
        backup_data: 'new',
      }),
      204,
    );

    for (const { api } of [user, byCode]) expect((await api.get('/csrf')).status).toBe(401);
    expect((await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token })).body.error).toBe(
      'invalid_grant',
    );
    const after = await signIn(keyward, { ...user, password });
    expect(await backupOf(after)).toEqual({ data: 'new', version: 2 });
    const [archive] = ok(await after.api.get('/backup-archives'));
    expect(ok(await after.api.get(`/backup-archives/${archive.id}/data`))).toBe('old');
    expect(ok(await after.api.get(`/identities/${user.id}/notifications?limit=1`))[0].type).toBe('user.reset_password');
  });
}

test('of parallel password changes, the one that wins leaves its own backup', async ({ keyward }) => {
  const user = await signUp(keyward);
  const passwords = Array.from({ length: 6 }, newPasswordHash);
  const answers = await Promise.all(
    passwords.map((password) =>
      user.api.put(`/accounts/${user.accountId}/password`, {
        old_prehashed_password: user.password,
        new_prehashed_password: password,
        backup_data: password.hash_base64,
        backup_version: 2,
      }),
    ),
  );
  const winners = passwords.filter((_, n) => answers[n].status === 204);
  expect(winners).toHaveLength(1);
  expect(await backupOf(await signIn(keyward, { ...user, password: winners[0] }))).toEqual({
    data: winners[0].hash_base64,
    version: 2,
  });
});

test('a write whose body is held back until its session has ended is refused', async ({ keyward }) => {
  const owner = await signUp(keyward);
  const reset = { prehashed_password: newPasswordHash(), backup_data: 'theirs' };
  for (const [path, body] of Object.entries({ 'password/reset': reset, backup: { data: 'theirs', version: 2 } })) {
    const { token, sessionId } = await signIn(keyward, owner);
    await keyward.sql`update sessions set last_used_at = now() - interval '1 hour' where id = ${sessionId}`;
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const held = request(`${keyward.url}/accounts/${owner.accountId}/${path}`, { method: 'PUT', headers });
    held.write(JSON.stringify(body));
    // The guard has passed once it has noted the session's use.
    const used = () =>
      keyward.sql`select from sessions where id = ${sessionId} and last_used_at > now() - interval '1 minute'`;
    await expect.poll(used).toHaveLength(1);
    ok(await owner.api.delete(`/sessions/${sessionId}`), 204);
    const [response] = await once(held.end(), 'response');
    expect(response.resume().statusCode, path).toBe(401);
  }
  expect(await backupOf(owner)).toEqual({ data: 'first backup', version: 1 });
});

test('a password change cannot pass for a mere rise in costs', async ({ keyward }) => {
  const { api, accountId, email, password } = await signUp(keyward);
  const other = { ...newPasswordHash(), params: password.params };
  const change = { old_prehashed_password: password, new_prehashed_password: other, costs_only: true };
  ok(await api.put(`/accounts/${accountId}/password`, { ...change, backup_data: 'new', backup_version: 2 }), 204);
  await keyward.mailbox.next(email, /password was changed/);
});
