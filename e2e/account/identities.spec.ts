import sharp from 'sharp';
import { z } from 'zod';
import {
  Agent,
  AWKWARD_NAME,
  appTokens,
  expect,
  Login,
  makeStale,
  newEmail,
  ok,
  picture,
  signIn,
  signUp,
  test,
  uploadAvatar,
  verdict,
  withToken,
} from '../harness';

const MIB = 1024 * 1024;

test('an identity has the documented fields, and hides its account at ACR 1', async ({ keyward }) => {
  const user = await signUp(keyward);
  const identity = {
    id: user.id,
    account_id: user.accountId,
    has_account: true,
    display_name: user.email.split('@')[0],
    notifications: 'minimal',
    avatar_url: null,
    pubkey: null,
    non_identified_pubkey: null,
    identifier_value: user.email,
    identifier_kind: 'email',
    mfa_method: 'disabled',
    locale: null,
  };
  expect(ok(await user.agent.get(`/identities/${user.id}`))).toEqual(identity);
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  expect(ok(await byCode.api.get(`/identities/${user.id}`))).toEqual({ ...identity, account_id: null });
});

test('a patch changes the fields that it names, or none if one is refused', async ({ keyward }) => {
  const user = await signUp(keyward);
  const path = `/identities/${user.id}`;
  const change = { notifications: 'frequent', pubkey: 'a-b_c', non_identified_pubkey: 'a+b/c==', locale: 'fr' };
  ok(await user.api.patch(path, { ...change, identifier_value: 'other@example.com', groups: ['staff'] }), 204);
  ok(await user.api.patch(path, { display_name: AWKWARD_NAME.typed }), 204);
  const stored = ok(await user.api.get(path));
  expect(stored).toMatchObject({ ...change, display_name: AWKWARD_NAME.stored, identifier_value: user.email });

  for (const [fields, status, details] of [
    [{ display_name: '' }, 400, { display_name: 'required' }],
    [{ display_name: '\u200b\u3164' }, 400, { display_name: 'malformed' }],
    [{ display_name: 'x'.repeat(255) }, 400, { display_name: 'malformed' }],
    [{ notifications: 'never' }, 400, { notifications: 'malformed' }],
    [{ pubkey: 'x'.repeat(256) }, 400, { pubkey: 'malformed' }],
    [{ locale: 'ja' }, 400, { locale: 'malformed' }],
    [{ mfa_method: 'sms' }, 400, { mfa_method: 'malformed' }],
    [{ mfa_method: 'totp' }, 409, { mfa_method: 'conflict' }],
  ]) {
    expect(verdict(await user.api.patch(path, { display_name: 'Lost', ...fields }))).toEqual([status, details]);
  }
  expect(ok(await user.api.get(path))).toEqual(stored);
});

test('public keys need the full level, and the second factor a recent sign-in too', async ({ keyward }) => {
  const user = await signUp(keyward);
  const path = `/identities/${user.id}`;
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  for (const change of [{ pubkey: 'AA' }, { pubkey: null }, { non_identified_pubkey: 'AA' }, { mfa_method: 'totp' }])
    expect(verdict(await byCode.api.patch(path, change))).toEqual([403, { acr: 'forbidden', required_acr: '2' }]);
  await makeStale(user);
  expect((await user.api.patch(path, { mfa_method: 'totp' })).body.details.max_age).toBe('600');
  ok(await user.api.patch(path, { pubkey: 'AA' }), 204);
});

test('a form that sends unchanged fields back needs only what its change does', async ({ keyward }) => {
  const user = await signIn(keyward, await signUp(keyward), { acr_values: '1' });
  await makeStale(user);
  const form = { display_name: 'Night owl', mfa_method: 'disabled', pubkey: null };
  ok(await user.api.patch(`/identities/${user.id}`, form), 204);
  expect(ok(await user.api.get(`/identities/${user.id}`))).toMatchObject(form);
});

test('public keys are found by address, however it is typed', async ({ keyward }) => {
  const [owner, asker] = [await signUp(keyward), await signUp(keyward)];
  const lookUp = (identifier_value) => asker.api.get(`/identities/pubkey?${new URLSearchParams({ identifier_value })}`);
  expect(ok(await lookUp(owner.email))).toEqual([]);
  ok(await owner.api.patch(`/identities/${owner.id}`, { pubkey: 'mine', non_identified_pubkey: 'other' }), 204);
  expect(ok(await lookUp(` ${owner.email.toUpperCase()}`))).toEqual(['mine']);
  expect(ok(await lookUp(newEmail()))).toEqual([]);
  expect(verdict(await asker.api.get('/identities/pubkey'))).toEqual([400, { identifier_value: 'required' }]);
});

test('an avatar is uploaded, served to anyone, replaced and deleted', async ({ keyward, agent }) => {
  const user = await signUp(keyward, { account: false });
  const path = `/identities/${user.id}`;
  const avatarUrl = async () => ok(await user.api.get(path)).avatar_url;
  ok(await uploadAvatar(user, await picture(), 'misnamed.svg'), 204);
  const first = await avatarUrl();
  const served = await fetch(first);
  expect(served.headers.get('content-type')).toBe('image/webp');
  expect(await sharp(await served.bytes()).metadata()).toMatchObject({ format: 'webp', width: 48, height: 48 });

  ok(await uploadAvatar(user, await picture('red')), 204);
  const second = await avatarUrl();
  expect([(await agent.get(first)).status, (await agent.get(second)).status]).toEqual([404, 200]);

  ok(await user.api.delete(`${path}/avatar`), 204);
  expect([await avatarUrl(), (await agent.get(second)).status]).toEqual([null, 404]);
  expect(await keyward.sql`select from avatars where identity_id = ${user.id}`).toHaveLength(0);
  expect(verdict(await user.api.delete(`${path}/avatar`))).toEqual([409, { avatar: 'conflict' }]);
});

test('an avatar may have 10 MiB, and a refused upload leaves the old one', async ({ keyward }) => {
  const user = await signUp(keyward, { account: false });
  const path = `/identities/${user.id}`;
  const ofSize = async (size) => Buffer.concat([await picture()], size);
  ok(await uploadAvatar(user, await ofSize(10 * MIB)), 204);
  const before = ok(await user.api.get(path)).avatar_url;

  const multipart = { 'content-type': 'multipart/form-data; boundary=x' };
  for (const [attempt, status, details] of [
    [async () => uploadAvatar(user, await ofSize(10 * MIB + 1)), 413, { size: 'invalid' }],
    [async () => uploadAvatar(user, await ofSize(11 * MIB)), 413, { size: 'invalid' }],
    [
      () => uploadAvatar(user, '<svg onload="alert(1)"/>'),
      400,
      { avatar: 'malformed', reason: 'format', format: 'SVG' },
    ],
    [() => uploadAvatar(user, ''), 400, { avatar: 'required' }],
    [() => user.api.put(`${path}/avatar`, new FormData()), 400, { avatar: 'required' }],
    [() => user.api.put(`${path}/avatar`, 'no form', multipart), 400, { body: 'malformed' }],
    [() => user.api.put(`${path}/avatar`, { avatar: 'x' }), 400, { 'Content-Type': 'malformed' }],
  ]) {
    expect(verdict(await attempt())).toEqual([status, details]);
  }
  expect(ok(await user.api.get(path)).avatar_url).toBe(before);
});

test('a profile shows the address only while its owner shares it', async ({ keyward, agent }) => {
  const user = await signUp(keyward);
  const path = `/identities/${user.id}/profile`;
  const hidden = {
    id: user.id,
    display_name: user.email.split('@')[0],
    avatar_url: null,
    identifier_value: '',
    identifier_kind: '',
    non_identified_pubkey: null,
    contactable: false,
  };
  expect(ok(await agent.get(path))).toEqual(hidden);
  expect(ok(await user.api.get(`${path}/config`))).toEqual({ email: false });
  expect(verdict(await user.api.patch(`${path}/config`, {}))).toEqual([400, { email: 'required' }]);

  ok(await user.api.patch(`${path}/config`, { email: true }), 204);
  expect(ok(await user.api.get(`${path}/config`))).toEqual({ email: true });
  expect(ok(await agent.get(path))).toEqual({ ...hidden, identifier_value: user.email, identifier_kind: 'email' });

  ok(await user.api.patch(`${path}/config`, { email: false }), 204);
  ok(await user.api.patch(`/identities/${user.id}`, { non_identified_pubkey: 'AA' }), 204);
  expect(ok(await agent.get(path))).toEqual({ ...hidden, non_identified_pubkey: 'AA', contactable: true });
});

test('an app sees the address in the profile of someone who granted it email', async ({ keyward, app }) => {
  const [sharing, withholding] = [await signUp(keyward), await signUp(keyward)];
  const tokens = [await appTokens(sharing, app, 'openid email'), await appTokens(withholding, app, 'openid profile')];
  const seen = async (token, { id }) =>
    ok(await withToken(keyward, token).get(`/identities/${id}/profile`)).identifier_value;
  for (const { access_token } of tokens)
    expect([await seen(access_token, sharing), await seen(access_token, withholding)]).toEqual([sharing.email, '']);
  expect([await seen(withholding.token, sharing), await seen('made-up', sharing)]).toEqual(['', '']);

  await keyward.sql`insert into consents (identity_id, client_id, scopes) values (${withholding.id}, ${(await keyward.addClient()).client_id}, '{email}')`;
  expect(await seen(tokens[0].access_token, withholding)).toBe('');
});

test("the users of a public client do not see one another's addresses", async ({ keyward }) => {
  const client = await keyward.addClient();
  const [one, other] = [await signUp(keyward), await signUp(keyward)];
  const asOne = withToken(keyward, (await appTokens(one, client, 'openid email')).access_token);
  await appTokens(other, client, 'openid email');
  await keyward.sql`update clients set secret_hash = null where id = ${client.client_id}`;
  expect(ok(await asOne.get(`/identities/${one.id}/profile`)).identifier_value).toBe(one.email);
  expect(ok(await asOne.get(`/identities/${other.id}/profile`)).identifier_value).toBe('');
});

test('an address that was only typed has no profile', async ({ agent }) => {
  const login = await Login.begin(agent);
  ok(await login.identify(newEmail()));
  expect(verdict(await agent.get(`/identities/${login.identityId}/profile`))).toEqual([404, { id: 'not_found' }]);
  expect((await agent.get(`/profile/${login.identityId}`, { accept: 'text/html' })).status).toBe(404);
  expect(verdict(await agent.get('/identities/nobody/profile'))).toEqual([400, { id: 'malformed' }]);
});

test('answers fit the schemas that /openapi.json gives for them', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  await appTokens(user, app);
  const { openapi, paths, components } = ok(await new Agent(keyward).get('/openapi.json'));
  expect(openapi).toBe('3.1.0');
  const schemaOf = ({ content }) => z.fromJSONSchema(content['application/json'].schema);
  const ofIdentity = ['', '/profile', '/profile/config', '/notifications', '/apps', '/export'].map(
    (end) => `/identities/{id}${end}`,
  );
  const ofAccount = ['/backup', '/pwd-params', '/identities'].map((end) => `/accounts/{id}${end}`);
  for (const path of [...ofIdentity, ...ofAccount, '/sessions']) {
    const answer = ok(await user.api.get(path.replace('{id}', ofAccount.includes(path) ? user.accountId : user.id)));
    const schema = schemaOf(paths[path].get.responses[200]);
    expect([schema.safeParse(answer).error, schema.safeParse([{}]).success], path).toEqual([undefined, false]);
  }
  schemaOf(components.responses.Error).parse((await user.api.get('/identities/pubkey')).body);
});
