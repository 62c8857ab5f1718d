import { randomUUID } from 'node:crypto';
import { deriveSharingKeys } from '../../lib/vault-formats/sharing';
import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import {
  appTokens,
  backupOf,
  expect,
  keyFields,
  keyRequest,
  link,
  newEmail,
  ok,
  refused,
  sharingTokens,
  signIn,
  signUpWithVault,
  times,
  tokenRequest,
  withToken,
} from '../harness';
import { leaveLookups, test } from './fixtures';

async function sharer(keyward, client, scope) {
  const user = await signUpWithVault(keyward);
  const tokens = await sharingTokens(user, client, scope);
  const find = (query, headers) =>
    withToken(keyward, tokens.access_token).get(`/directory?${new URLSearchParams(query)}`, headers);
  return { ...user, tokens, find };
}

const keysOf = ({ id, vault }, { client_id }) => deriveSharingKeys(vault, { identityId: id, keyGroup: client_id });

test('the directory gives public keys by address or sub, in the key group alone', async ({ keyward, app, tool }) => {
  const [asker, listed] = [await sharer(keyward, app), await sharer(keyward, app)];
  const entry = { sub: listed.id, ...(await keysOf(listed, app)) };
  expect(entry.kid).toBe(listed.tokens.keys.app_key.kid);
  expect(ok(await asker.find({ sub: listed.id }))).toEqual(entry);
  expect(ok(await asker.find({ email: ` ${listed.email.toUpperCase()}` }))).toEqual({ ...entry, email: listed.email });
  for (const query of [{}, { sub: listed.id, email: listed.email }, { sub: 'me' }, { email: 'nobody' }])
    expect((await asker.find(query)).status).toBe(400);

  const sibling = { ...(await keyward.addClient({ flags: ['--key-group', app.client_id] })), key_group: app.client_id };
  expect(ok(await (await sharer(keyward, sibling)).find({ sub: listed.id }))).toEqual(entry);
  refused(await (await sharer(keyward, tool)).find({ sub: listed.id }), 404, { sub: 'not_found' });
});

test('unknown, not sharing, disconnected, disabled, unlinked and reset are the same 404', async ({ keyward, app }) => {
  const asker = await sharer(keyward, app);
  const unknown = await asker.find({ email: newEmail() });
  expect(unknown.status).toBe(404);
  const expectGone = async ({ email }) => expect((await asker.find({ email })).text).toBe(unknown.text);
  await expectGone(await sharer(keyward, app, 'openid app_key'));

  const user = await sharer(keyward, app);
  ok(await user.api.delete(`/identities/${user.id}/apps/${app.client_id}`), 204);
  await expectGone(user);
  await sharingTokens(user, app, 'openid app_key');
  await expectGone(user);
  await sharingTokens(user, app);
  ok(await asker.find({ email: user.email }));

  const second = { ...(await signIn(keyward, await link(user))), vault: user.vault };
  await sharingTokens(second, app);
  ok(await asker.find({ email: second.email }));
  ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  await expectGone(second);

  const { data, version } = await backupOf(user);
  const keeping = {
    prehashed_password: user.password,
    backup_data: data,
    keyring: await sealKeyring(user.vault),
    keep_keys: { backup_version: version + 1 },
  };
  ok(await user.api.put(`/accounts/${user.accountId}/password/reset`, keeping), 204);
  ok(await asker.find({ email: user.email }));
  const reset = await signUpWithVault(keyward, { resetOf: await signIn(keyward, user) });
  await expectGone(user);
  await sharingTokens(reset, app);
  expect(ok(await asker.find({ sub: user.id }))).toMatchObject(await keysOf(reset, app));

  await keyward.sql`update identities set disabled_at = now() where id = ${user.id}`;
  await expectGone(user);
});

test("only a token with the scope asks, and from the app's origins", async ({ keyward, app, tool, agent }) => {
  const user = await sharer(keyward, app, 'openid app_key sharing offline_access');
  const path = `/directory?sub=${user.id}`;
  const withoutKey = await appTokens(user, app, 'openid sharing');
  expect(withoutKey.scope).toBe('openid');
  const renewal = { grant_type: 'refresh_token', refresh_token: user.tokens.refresh_token, scope: 'openid' };
  for (const { access_token } of [withoutKey, ok(await tokenRequest(keyward, app, renewal))])
    refused(await withToken(keyward, access_token).get(path), 403, { scope: 'required' });
  for (const caller of [agent, user.agent, user.api, withToken(keyward, user.tokens.refresh_token)])
    expect((await caller.get(path)).status).toBe(401);

  const onLoopback = await sharer(keyward, tool);
  const from = async (caller, origin) => {
    const { status, headers } = await caller.find({ sub: caller.id }, { origin });
    return [status, headers.get('access-control-allow-origin')];
  };
  expect(await from(user, 'https://app.example')).toEqual([200, 'https://app.example']);
  expect(await from(onLoopback, 'http://127.0.0.1:4321')).toEqual([200, 'http://127.0.0.1:4321']);
  for (const origin of ['https://app.example.net', 'http://app.example', 'http://127.0.0.1.example', 'null'])
    for (const caller of [user, onLoopback]) expect(await from(caller, origin)).toEqual([403, null]);
});

test('the limit is for new names, for each account in each key group, and a batch answers each name', async ({
  keyward,
  app,
  tool,
}) => {
  const [user, known, bySub, stranger] = await times(4, () => sharer(keyward, app));
  const batch = (body) => withToken(keyward, user.tokens.access_token).post('/directory', body);
  const entryOf = async (person, more) => ({ sub: person.id, ...(await keysOf(person, app)), ...more });
  const subs = [bySub.id.toUpperCase(), 'me', ...Array.from({ length: 998 }, () => randomUUID())];
  expect(ok(await batch({ emails: [` ${known.email.toUpperCase()}`, 'nobody', newEmail()], subs }))).toEqual({
    emails: [await entryOf(known, { email: known.email }), 'not_found', 'not_found'],
    subs: [await entryOf(bySub), ...Array(999).fill('not_found')],
  });
  const counters = await keyward.sql`select key, used from limit_counters where key like ${`%:${user.accountId}:%`}`;
  expect(counters.find(({ key }) => key.startsWith('directory:')).used).toBe(3);
  for (const name of [known.id, known.email, bySub.id]) expect(JSON.stringify(counters)).not.toContain(name);
  for (const body of [{ subs: [...subs, known.id] }, { emails: Array(101).fill(known.email) }, { subs: [7] }])
    expect((await batch(body)).status).toBe(400);

  await leaveLookups(keyward, user, app, 1);
  expect(ok(await batch({ emails: [newEmail(), stranger.email, known.email], subs: [known.id] }))).toEqual({
    emails: ['not_found', 'rate_limited', await entryOf(known, { email: known.email })],
    subs: [await entryOf(known)],
    retry_after: expect.any(Number),
  });
  // Having found someone by `sub` must not make guesses at their address free.
  for (const query of [{ email: stranger.email }, { sub: stranger.id }, { email: bySub.email }])
    expect((await user.find(query)).status).toBe(429);
  for (const query of [{ email: known.email }, { sub: bySub.id }]) ok(await user.find(query));
  ok(await withToken(keyward, (await sharingTokens(user, tool)).access_token).get(`/directory?sub=${user.id}`));
  ok(await known.find({ email: stranger.email }));
});

test('any page can read a public profile, without cookies', async ({ keyward, agent }) => {
  const { id } = await signUpWithVault(keyward);
  for (const [who, status] of [
    [id, 200],
    [randomUUID(), 404],
    ['me', 400],
  ]) {
    const answer = await agent.get(`/identities/${who}/profile`, { origin: 'https://elsewhere.example' });
    const allowed = ['origin', 'credentials'].map((what) => answer.headers.get(`access-control-allow-${what}`));
    expect([answer.status, ...allowed]).toEqual([status, '*', null]);
  }
  const { headers } = await fetch(`${keyward.url}/identities/${id}/profile`, { method: 'OPTIONS' });
  expect(headers.get('access-control-allow-headers')).toContain('authorization');
});

test("publishing needs the vault's proof, and a delivery the vault's present version", async ({ keyward, app }) => {
  const user = await sharer(keyward, app);
  const before = ok(await user.find({ sub: user.id }));
  const { path } = await keyRequest(keyward, app, { scope: 'openid app_key sharing' });
  const consent_challenge = (await user.agent.follow(path)).searchParams.get('consent_challenge');
  const own = await keyFields(user, app, path);
  const post = (fields) =>
    user.agent.post('/auth/consent', { consent_challenge, identity_id: user.id, ...own, ...fields });

  const other = { ...user, vault: newVault() };
  const { sharing } = await keyFields(other, app, path);
  refused(await post({ sharing }), 403, { proof: 'invalid' });
  refused(await post({ sharing: undefined }), 400, { sharing: 'required' });
  const signing_key = { ...sharing.keys.signing_key, d: sharing.keys.signing_key.x };
  refused(await post({ sharing: { ...own.sharing, keys: { ...sharing.keys, signing_key } } }), 400, {
    signing_key: 'malformed',
  });

  // A session can overwrite the vault, but does not get its own proof in that way.
  const { data, version } = await backupOf(user);
  const write = async (version, { vault }) =>
    ok(
      await user.api.put(`/accounts/${user.accountId}/backup`, { data, version, keyring: await sealKeyring(vault) }),
      204,
    );
  await write(version + 1, other);
  refused(await post({ sharing }), 403, { proof: 'invalid' });
  refused(await post({}), 409, { keyring: 'required' });
  await write(version + 2, user);
  const stale = { backup_version: version, sharing: { ...own.sharing, keys: sharing.keys } };
  refused(await post(stale), 409, { version: 'conflict', expected_version: String(version + 3) });
  expect(ok(await user.find({ sub: user.id }))).toEqual(before);
  ok(await post({ backup_version: version + 2 }));
});

test('an entry is in the export, goes with its owner, and comes back with them', async ({ keyward, app }) => {
  const user = await sharer(keyward, app);
  const directory = [{ identity_id: user.id, key_group: app.client_id, keys: await keysOf(user, app) }];
  const exported = async ({ api }) => ok(await api.get(`/identities/${user.id}/export`)).identities[0].directory;
  expect(await exported(user)).toEqual(directory);
  ok(await user.api.delete(`/accounts/${user.accountId}`), 204);
  expect(await keyward.sql`select from directory_entries where identity_id = ${user.id}`).toHaveLength(0);
  await keyward.json('person', 'restore', user.email);
  expect(await exported(await signIn(keyward, user))).toEqual(directory);
});
