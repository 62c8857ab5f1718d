import { randomBytes, randomUUID } from 'node:crypto';
import { base64url, CompactEncrypt, exportJWK, generateKeyPair } from 'jose';
import {
  Agent,
  bearer,
  consent,
  dumpDatabase,
  expect,
  keyRequest,
  Login,
  ok,
  refused,
  signIn,
  signUp,
  test,
  tokenRequest,
} from '../harness';

const encode = (jwk) => base64url.encode(JSON.stringify(jwk));
const newKeyring = () => ({ data: 'keyring', proof: randomBytes(32).toString('base64') });

test('a missing, private or off-curve keys_jwk is invalid_request', async ({ keyward, app, agent }) => {
  const jwkOf = async (crv, half) => exportJWK((await generateKeyPair('ECDH-ES', { crv, extractable: true }))[half]);
  const good = await jwkOf('P-256', 'publicKey');
  const errorFor = async (params) =>
    (await agent.follow((await keyRequest(keyward, app, params)).path)).searchParams.get('error');

  const bad = [await jwkOf('P-256', 'privateKey'), await jwkOf('P-384', 'publicKey'), { ...good, y: good.x }, null];
  for (const keys_jwk of ['', '{', ...bad.map(encode)]) expect(await errorFor({ keys_jwk })).toBe('invalid_request');
  expect(await errorFor({ code_challenge: '', code_challenge_method: '' })).toBe('invalid_request');
  expect(await errorFor({ prompt: 'none' })).toBe('interaction_required');
  expect(await errorFor({ keys_jwk: encode(good) })).toBeNull();
});

test('keys_jwe comes from the browser that began the flow, and is handed over once', async ({ keyward, app }) => {
  const { agent, id } = await signUp(keyward);
  const { path, redeem, publicKey } = await keyRequest(keyward, app, { scope: 'openid app_key offline_access' });
  const url = await agent.follow(path);
  const keys_jwe = await new CompactEncrypt(Buffer.from('{}'))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(publicKey);
  const body = { consent_challenge: url.searchParams.get('consent_challenge'), identity_id: id };
  refused(await agent.post('/auth/consent', body), 400, { keys_jwe: 'required' });
  const elsewhere = await new Agent(keyward).post('/auth/consent', { ...body, keys_jwe });
  refused(elsewhere, 403, { consent_challenge: 'forbidden' });

  const tokens = ok(await redeem(await consent(agent, url, { keys_jwe })));
  expect(tokens.keys_jwe).toBe(keys_jwe);
  const { refresh_token } = tokens;
  expect(ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }))).not.toHaveProperty(
    'keys_jwe',
  );
  expect(await dumpDatabase(keyward)).not.toContain(keys_jwe);
});

test('a share is released within its account, until the session that stored it ends', async ({ keyward }) => {
  const [user, other] = await Promise.all([signUp(keyward), signUp(keyward)]);
  const [elsewhere, byCode] = [await signIn(keyward, user), await signIn(keyward, user, { acr_values: '1' })];
  const share = {
    account_id: user.accountId,
    share: 'c2hh+/Jl',
    other_share_hash: 'aGF-_zaA',
    salt_base64: 'c2FsdA==',
  };
  const path = `/backup-key-shares/${share.other_share_hash}`;

  refused(await other.api.post('/backup-key-shares', share), 403, { account_id: 'forbidden' });
  expect(ok(await user.api.post('/backup-key-shares', share), 201)).toEqual(share);
  expect(ok(await elsewhere.api.get(path))).toEqual(share);
  refused(await other.api.get(path), 404, { other_share_hash: 'not_found' });
  refused(await byCode.api.get(path), 403, { acr: 'forbidden', required_acr: '2' });
  ok(await elsewhere.api.delete(`/sessions/${user.sessionId}`), 204);
  refused(await elsewhere.api.get(path), 404, { other_share_hash: 'not_found' });
});

async function reachReset(keyward, user) {
  const login = await Login.begin(new Agent(keyward));
  ok(await login.identify(user.email, { password_reset: true }));
  await login.passCode();
  const reset = (more) =>
    login.step('reset_password', { prehashed_password: user.password, backup_data: 'new', ...more });
  return Object.assign(login, { reset });
}

test('an archive is read until it is closed, and kept for 30 days after', async ({ keyward }) => {
  const [before, other] = await Promise.all([signUp(keyward, { backup: 'old \u0000 backup' }), signUp(keyward)]);
  ok(await (await reachReset(keyward, before)).reset());
  const { api, accountId } = await signIn(keyward, before);
  const [archive] = ok(await api.get('/backup-archives'));
  expect(archive).toMatchObject({ account_id: accountId, recovered_at: null, deleted_at: null });

  const path = `/backup-archives/${archive.id}`;
  expect(ok(await api.get(`${path}/data`))).toBe('old \u0000 backup');
  refused(await other.api.get(`${path}/data`), 403, { id: 'forbidden' });
  refused(await other.api.delete(path, { reason: 'deletion' }), 403, { id: 'forbidden' });
  refused(await api.get(`/backup-archives/${randomUUID()}/data`), 404, { id: 'not_found' });
  refused(await api.delete(path, { reason: 'boredom' }), 400, { reason: 'malformed' });
  ok(await api.delete(path, { reason: 'deletion' }), 204);
  refused(await api.get(`${path}/data`), 410, { id: 'gone' });
  await keyward.mailbox.next(before.email, /older keys were deleted/);
  const [kept] = await keyward.sql`
    select data is not null as whole, round(extract(epoch from erase_at - now()) / 86400)::int as days
    from backup_archives where id = ${archive.id}`;
  expect(kept).toEqual({ whole: true, days: 30 });
});

test("the vault that follows a reset is retained too, although the day's copy was made", async ({ keyward }) => {
  const overwrite = async ({ api, accountId }) => {
    const path = `/accounts/${accountId}/backup`;
    const { data, version } = ok(await api.get(path));
    ok(await api.put(path, { data: 'junk', version: version + 1 }), 204);
    return data;
  };
  const user = await signUp(keyward, { backup: 'first' });
  await overwrite(user);
  ok(await (await reachReset(keyward, user)).reset());
  const after = await signIn(keyward, user);
  const second = await overwrite(after);
  const copies = await keyward.sql`
    update backup_archives set listed = true where account_id = ${user.accountId} and not listed returning id`;
  const kept = await Promise.all(copies.map(async ({ id }) => ok(await after.api.get(`/backup-archives/${id}/data`))));
  expect(new Set(kept)).toEqual(new Set(['first', second]));
});

test('a reset keeps the keys only with proof of them, and never hands out the password wrap', async ({ keyward }) => {
  const user = await signUp(keyward);
  const keyring = newKeyring();
  const account = `/accounts/${user.accountId}`;
  ok(await user.api.put(`${account}/backup`, { data: 'with password wrap', version: 2, keyring }), 204);
  const wrap = { credential_id: null, data: 'wrapped' };
  expect((await user.api.put(`${account}/key-wraps`, { ...wrap, backup_version: 1 })).status).toBe(409);
  ok(await user.api.put(`${account}/key-wraps`, { ...wrap, backup_version: 2 }), 204);

  const login = await reachReset(keyward, user);
  const recovery = `/auth/login/recovery?login_challenge=${login.challenge}&identity_id=${user.id}`;
  expect((await new Agent(keyward).get(recovery)).status).toBe(401);
  expect(ok(await login.agent.get(recovery, bearer(login.token)))).toEqual({
    account_id: user.accountId,
    keyring: 'keyring',
    key_wraps: [wrap],
    backup_version: 2,
    apps: [],
  });
  refused(await login.reset({ keep_keys: { backup_version: 3 }, keyring: newKeyring() }), 403, { proof: 'invalid' });
  expect((await login.reset({ keep_keys: { backup_version: 2 }, keyring })).status).toBe(409);
  ok(await login.reset({ keep_keys: { backup_version: 3 }, keyring }));

  const [archive] = ok(await login.agent.get('/backup-archives'));
  expect(archive.recovered_at).not.toBeNull();
  expect((await login.agent.get(`/backup-archives/${archive.id}/data`)).status).toBe(410);
  expect(ok(await login.agent.get(`${account}/key-wraps`))).toEqual([wrap]);
});
