import { generateKeyPair } from 'jose';
import { proofOf } from '../../lib/vault-formats/vault';
import {
  Agent,
  appTokens,
  backupOf,
  bareVault,
  expect,
  identified,
  Login,
  newEmail,
  newPasswordHash,
  nextTotp,
  ok,
  refused,
  sessionOf,
  signUp,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';
import { arrive, Provider, resumeAt, test, userOf, withVault } from './provider';

const refresh = (keyward, app, { refresh_token }) =>
  tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token });

test('a person is their subject there, whatever becomes of their address, their groups or its key', async ({
  acme,
  work,
  keyward,
}) => {
  const there = acme.newUser({ name: 'Zoé', groups: ['/staff', 'a,b', 7] });
  const { user } = await acme.signIn();
  expect(user).toMatchObject({ email: there.email, acr: '2', amr: ['upstream'] });
  await keyward.json('group', 'add', 'local', user.id);
  const person = () => keyward.sql`select email, display_name, groups from identities where id = ${user.id}`;
  expect(await person()).toEqual([{ email: there.email, display_name: 'Zoé', groups: ['local', 'staff'] }]);

  await acme.rotateKey();
  const email = newEmail();
  acme.user = { sub: there.sub };
  acme.fault = { userinfo: { email, email_verified: true, groups: ['local', 'board'] } };
  expect((await acme.signIn()).user).toMatchObject({ id: user.id, email });
  await keyward.mailbox.next(there.email, /address has changed/);
  for (const claims of [
    { email: (await signUp(keyward)).email },
    { email: newEmail(), email_verified: false },
    { email: `a@${work.domain}` },
  ]) {
    acme.fault = { userinfo: { email_verified: true, ...claims } };
    expect((await acme.signIn()).user).toMatchObject({ id: user.id, email });
  }
  expect((await person())[0].groups).toEqual(['local']);

  work.newUser();
  expect((await work.signIn()).user).toMatchObject({ acr: '3', amr: ['upstream'] });
});

test('an address that was changed here is not offered back, and the operator hears where it would return', async ({
  acme,
  keyward,
}) => {
  const user = await withVault(acme);
  expect((await keyward.cli('person', 'change-address', user.email, newEmail())).stdout).not.toContain(acme.id);
  acme.user.groups = ['staff'];
  const { api } = (await acme.signIn()).user;
  expect(ok(await api.get(`/identities/${user.id}/address`)).offers).toEqual([]);
  const { activity } = ok(await api.get(`/identities/${user.id}/export`));
  const byAdministrator = Object.fromEntries(activity.map((event) => [event.type, event.by_administrator]));
  expect(byAdministrator).toMatchObject({ 'user.change_address': true, 'admin.groups_changed': false });

  const { email } = acme.newUser();
  await acme.signIn();
  const { stdout } = await keyward.cli('person', 'change-address', email, newEmail());
  expect(stdout).toContain(`Change it at the provider "${acme.id}" too`);
});

test('only someone who has never signed in is linked unasked', async ({ acme, work, keyward }) => {
  const invite = async (email, id = null) =>
    (
      await keyward.sql`insert into identities (email, display_name, invited_at, imported_id) values (${email}, 'x', now(), ${id}) returning id`
    )[0].id;
  const imported = await invite(acme.newUser().email, acme.user.sub);
  expect((await acme.signIn()).user.id).toBe(imported);
  const atDomain = await invite(work.newUser().email);
  expect((await work.signIn()).user.id).toBe(atDomain);

  for (const prepare of [
    () => invite(acme.newUser().email),
    () => acme.newUser({ email_verified: false }),
    () => acme.newUser({ email_verified: undefined }),
  ]) {
    await prepare();
    const { login, user } = await acme.signIn();
    expect(user).toBeUndefined();
    expect((await (await resumeAt(login, acme.user.email)).passCode()).next).toBe('redirect');
    expect((await acme.signIn()).user.email).toBe(acme.user.email);
  }

  const { id } = (await acme.signIn()).user;
  acme.newUser({ email: acme.user.email });
  expect((await acme.signIn()).reason).toBe('taken');
  await keyward.json('person', 'unlink-upstream', id);
  await (await resumeAt((await acme.signIn()).login, acme.user.email)).passCode();
  expect((await acme.signIn()).user.id).toBe(id);
  await keyward.sql`update identities set disabled_at = now() where id = ${id}`;
  expect((await acme.signIn()).reason).toBe('disabled');
});

test('a second factor here is asked at the linking, by a reset too, and ever after', async ({ acme, keyward }) => {
  const owner = await turnOnTotp(await signUp(keyward));
  acme.newUser({ email: owner.email });
  const { login } = await acme.signIn();
  ok(await login.identify(owner.email, { password_reset: true }));
  expect((await login.passCode()).authn_step.method_name).toBe('totp');
  ok(await login.step('totp', { code: await nextTotp(keyward, owner) }));
  ok(await login.step('reset_password', { prehashed_password: newPasswordHash(), backup_data: '' }));
  await keyward.mailbox.next(owner.email, /provider now signs you in/);

  const again = await acme.signIn();
  expect(again.user).toBeUndefined();
  await resumeAt(again.login, owner.email);
  ok(await again.login.step('totp', { code: await nextTotp(keyward, owner) }));
  expect(await userOf(again.login.agent)).toMatchObject({ id: owner.id, acr: '3', amr: ['upstream', 'totp'] });
});

test("recent is judged by the provider's auth_time, and without one by a code", async ({ acme }) => {
  const { email } = acme.newUser();
  const remove = ({ api, id }) => api.delete(`/identities/${id}`);
  for (const auth_time of [Math.floor(Date.now() / 1000) - 3600, undefined]) {
    acme.fault = { claims: { auth_time } };
    refused(await remove((await acme.signIn()).user), 403, expect.objectContaining({ max_age: '600' }));
  }
  const { login, user } = await acme.signIn({ prompt: 'login' });
  expect([user, acme.asked.prompt]).toEqual([undefined, 'login']);
  await (await resumeAt(login, email)).passCode();
  ok(await remove(await userOf(login.agent)), 204);
});

test('sessions and tokens end with the sign-in there: by age, or by its logout', async ({ acme, keyward, app }) => {
  const { sub } = acme.newUser();
  const connect = async (sid) => {
    acme.fault = { claims: { sid } };
    const { user } = await acme.signIn();
    return { ...user, tokens: await appTokens(user, app, 'openid offline_access') };
  };
  const [first, second] = [await connect('one'), await connect('two')];
  const renewed = ok(await refresh(keyward, app, first.tokens));
  const hours = await keyward.sql`
    select round(extract(epoch from expires_at - now()) / 3600)::int as hours from (
      select expires_at from sessions where identity_id = ${first.id} union all select tokens.expires_at from tokens
      join grants on grants.id = grant_id where kind = 'RefreshToken' and grants.identity_id = ${first.id}) as all_of_them`;
  expect(hours.map((row) => row.hours)).toEqual([24, 24, 24, 24, 24]);

  const brief = await connect('three');
  await keyward.sql`update upstream_sign_ins set expires_at = now() where sid = 'three' and subject = ${sub}`;
  const late = ok(await refresh(keyward, app, brief.tokens));
  ok(await withToken(keyward, late.access_token).get('/_/oauth2/userinfo'), 401);
  ok(await refresh(keyward, app, late), 400);

  const { privateKey } = await generateKeyPair('ES256');
  for (const [claims, key] of [
    [{ sub }, privateKey],
    [{ sub, aud: 'other' }],
    [{ sub, nonce: 'n' }],
    [{ sub, events: {} }],
    [{}],
  ])
    refused(await acme.logOut(claims, key), 400, { logout_token: 'invalid' });
  ok(await acme.logOut({ sid: 'one' }));
  expect([await userOf(first.agent), (await refresh(keyward, app, renewed)).status]).toEqual([undefined, 400]);
  ok(await second.api.delete('/sessions/current'), 204);
  const outliving = ok(await refresh(keyward, app, second.tokens));
  ok(await acme.logOut({ sub }));
  ok(await refresh(keyward, app, outliving), 400);
});

test("the provider's word alone changes nothing where there is a vault, but resets it to new keys", async ({
  work,
  keyward,
}) => {
  const user = await withVault(work);
  const { api, accountId, id } = user;
  const account = `/accounts/${accountId}`;
  const changes = [
    () => api.post(`${account}/link-code`, { identifier_value: newEmail() }),
    () => api.get(`/identities/${id}/webauthn-credentials/create`),
    () => api.put(`${account}/key-wraps`, { credential_id: null, data: 'x', backup_version: 1 }),
    () => api.put(`${account}/backup`, { data: user.body.keyring.data, version: 2, keyring: user.body.keyring }),
    () => api.delete(account),
  ];
  for (const change of changes) refused(await change(), 403, { proof: 'required', account: accountId });
  refused(await api.put('/sessions/current/proof', { proof: (await bareVault()).body.keyring.proof }), 403, {
    proof: 'invalid',
  });
  ok(await api.put('/sessions/current/proof', { proof: await proofOf(user.vault.key) }), 204);
  ok(await changes[0](), 204);

  const login = await Login.begin(new Agent(keyward));
  ok(await login.identify(user.email, { password_reset: true }));
  await arrive(login.agent, await work.callbackFor(login));
  const fresh = await bareVault();
  ok(await (await resumeAt(login, user.email)).step('vault_creation', fresh.body));
  const after = await sessionOf(login, {});
  expect((await backupOf(after)).data).toBe(fresh.body.keyring.data);
  const [archive] = ok(await after.api.get('/backup-archives'));
  expect(ok(await after.api.get(`/backup-archives/${archive.id}/data`))).toBe(user.body.keyring.data);
  ok(await api.get('/auth/userinfo'), 401);
});

test('the CLI checks a provider, and people outlive its removal with their keys', async ({ keyward }) => {
  const provider = await new Provider().open();
  const added = await provider.register(keyward, '--max-age', '8');
  expect(added).toMatchObject({
    redirect_uri: `${keyward.url}/auth/upstream/${provider.id}/callback`,
    max_age: 8,
    problem: null,
  });
  expect(JSON.stringify(await keyward.sql`select * from upstreams`)).not.toContain(provider.secret);
  const user = await withVault(provider);

  const narrowed = await keyward.cli('upstream', 'edit', provider.id, '--domain', `${provider.id}.example`);
  expect(narrowed.stderr).toMatch(/1 person at other domains .* --force/);

  provider.secret = 'changed there';
  const { stdout } = await keyward.cli('doctor');
  expect(stdout).toMatch(new RegExp(`failed +upstream +${provider.id}: it refuses the client id or the secret`));
  const mistakes = await keyward.cli(
    'upstream',
    'add',
    '--id',
    'No Good',
    '--issuer',
    'http://id.example',
    '--level',
    '4',
  );
  expect(mistakes.stderr).toMatch(/https/);
  expect((await keyward.cli('upstream', 'remove', provider.id)).stderr).toMatch(/leaves 1 person .* --force/);
  await keyward.json('upstream', 'remove', provider.id, '--force');
  ok(await user.api.get('/auth/userinfo'), 401);

  const login = await identified(keyward, user.email);
  expect((await login.passCode()).authn_step.method_name).toBe('keyring_proof');
  ok(await login.step('keyring_proof', { proof: await proofOf(user.vault.key) }));
  expect((await backupOf(await sessionOf(login, {}))).data).toBe(user.body.keyring.data);
  provider.close();
});
