import { generate } from 'otplib';
import {
  Agent,
  appTokens,
  authorizationPath,
  bearer,
  enrolKey,
  expect,
  FIRST_PARTY,
  Login,
  link,
  makeStale,
  newPasswordHash,
  nextTotp,
  ok,
  refused,
  SoftKey,
  signIn,
  signUp,
  tally,
  test,
  times,
  turnOnTotp,
} from '../harness';

const needs = (level) => ({ acr: 'forbidden', required_acr: String(level) });
const newPassword = () => ({ prehashed_password: newPasswordHash(), backup_data: 'new' });
const claims = async ({ agent, token }) => ok(await agent.get('/auth/userinfo', bearer(token)));

/** A flow that has passed the password and nothing else. */
async function afterPassword(keyward, user, params, client = FIRST_PARTY) {
  const login = await Login.begin(new Agent(keyward), authorizationPath(client, params));
  ok(await login.identify(user.email));
  ok(await login.step('prehashed_password', user.password));
  return login;
}

const withTotp = async (keyward) => turnOnTotp(await signUp(keyward));

async function withKey(keyward, traits) {
  const user = await signUp(keyward);
  const key = await enrolKey(user, traits);
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'webauthn' }), 204);
  return { ...user, key };
}

async function byPasskey(keyward, key, how) {
  const login = await Login.begin(new Agent(keyward));
  const { publicKey } = ok(await login.post('/auth/login/webauthn-options'));
  return Object.assign(login, {
    response: await login.post('/auth/login/passkey', { credential: key.get(publicKey, how) }),
  });
}

test.describe('there is no way around a second factor', () => {
  test('by skipping PUT /auth/identities', async ({ keyward, agent }) => {
    const user = await withTotp(keyward);
    const login = Object.assign(await Login.begin(agent), { identityId: user.id });
    refused(await login.step('prehashed_password', user.password), 403, { identity_id: 'forbidden' });
  });

  test('by repeating PUT /auth/identities with another address', async ({ keyward }) => {
    const [victim, thief] = await Promise.all([withTotp(keyward), withTotp(keyward)]);
    const login = await afterPassword(keyward, victim);
    const { token } = login;
    ok(await login.identify(thief.email));
    const code = { code: await nextTotp(keyward, thief) };
    refused(await Object.assign(login, { token }).step('totp', code), 403, { method_name: 'forbidden' });
    refused(await Object.assign(login, { identityId: victim.id }).step('totp', code), 403, {
      identity_id: 'forbidden',
    });

    expect(ok(await login.identify(victim.email)).authn_step.method_name).toBe('prehashed_password');
    ok(await login.step('prehashed_password', victim.password));
    refused(await login.step('totp', code), 403, { code: 'invalid' });
    refused(await login.step('totp', { recovery_code: thief.recoveryCodes[0] }), 403, { recovery_code: 'invalid' });
  });

  test('by a low acr_values', async ({ keyward }) => {
    const user = await withTotp(keyward);
    for (const acr_values of ['1', '2', '0', 'none']) {
      expect((await afterPassword(keyward, user, { acr_values })).offered.method_name).toBe('totp');
    }
    const fromOldSession = await user.agent.follow(authorizationPath(FIRST_PARTY, { acr_values: '1' }));
    expect(fromOldSession.pathname).toBe('/auth/login');
  });

  test('by either route to a reset', async ({ keyward, agent }) => {
    const before = await signUp(keyward);
    const byCode = await signIn(keyward, before, { acr_values: '1' });
    const user = await turnOnTotp(before);
    for (const { api } of [byCode, user]) {
      for (const root of ['account', 'accounts']) {
        refused(await api.put(`/${root}/${user.accountId}/password/reset`, newPassword()), 403, needs(3));
      }
    }

    const login = await Login.begin(agent, authorizationPath(FIRST_PARTY, { acr_values: '1' }));
    ok(await login.identify(user.email, { password_reset: true }));
    expect((await login.passCode()).authn_step.method_name).toBe('totp');
    refused(await login.step('reset_password', newPassword()), 403, { method_name: 'forbidden' });
    const recovery = `/auth/login/recovery?login_challenge=${login.challenge}&identity_id=${user.id}`;
    refused(await agent.get(recovery, bearer(login.token)), 403, { method_name: 'forbidden' });
    ok(await login.step('totp', { code: await nextTotp(keyward, user) }));
    ok(await login.step('reset_password', newPassword()));
    expect((await claims(login)).acr).toBe('3');
  });

  test('by changing the method or the credentials at ACR 1 or 2', async ({ keyward }) => {
    const before = await signUp(keyward);
    const byCode = await signIn(keyward, before, { acr_values: '1' });
    const key = await enrolKey(before);
    const own = `/identities/${before.id}`;
    const changes = [
      ['PATCH', own, { mfa_method: 'webauthn' }],
      ['GET', `${own}/totp/enroll`],
      ['POST', `${own}/totp/enroll`, {}],
      ['POST', `${own}/totp/recovery-codes`],
      ['DELETE', `${own}/totp`],
      ['GET', `${own}/webauthn-credentials/create`],
      ['POST', `${own}/webauthn-credentials/create`, {}],
      ['PATCH', `/webauthn-credentials/${key.id}`, { name: 'Mine now' }],
      ['DELETE', `/webauthn-credentials/${key.id}`],
    ];
    for (const change of changes) refused(await byCode.api.send(...change), 403, needs(2));
    await turnOnTotp(before);
    for (const change of [...changes, ['PATCH', own, { mfa_method: 'disabled' }]]) {
      for (const { api } of [byCode, before]) refused(await api.send(...change), 403, needs(3));
    }
  });

  test('by reading the backup after the password alone', async ({ keyward }) => {
    const user = await withTotp(keyward);
    const { agent, challenge, token } = await afterPassword(keyward, user);
    const share = { account_id: user.accountId, share: 'c2hhcmU', other_share_hash: 'aGFzaA' };
    const forbidden = { Authorization: 'forbidden' };
    refused(
      await agent.get(`/auth/backup?login_challenge=${challenge}&identity_id=${user.id}`, bearer(token)),
      403,
      forbidden,
    );
    refused(await agent.post('/auth/backup-key-shares', share, bearer(token)), 403, forbidden);
    expect((await agent.get(`/accounts/${user.accountId}/backup`, bearer(token))).status).toBe(401);
    for (const path of [
      `/accounts/${user.accountId}/backup`,
      `/accounts/${user.accountId}/key-wraps`,
      '/backup-archives',
    ]) {
      refused(await user.api.get(path), 403, needs(3));
    }
  });

  test('through a linked identity that has none', async ({ keyward, agent }) => {
    const before = await signUp(keyward);
    const { email } = await link(before);
    const owner = await turnOnTotp(before);
    const linked = await signIn(keyward, { email, password: owner.password });
    expect((await claims(linked)).acr).toBe('2');
    refused(await linked.api.get(`/accounts/${owner.accountId}/backup`), 403, needs(3));
    refused(await linked.api.get(`/identities/${linked.id}/totp/enroll`), 403, needs(3));
    refused(await linked.api.put(`/accounts/${owner.accountId}/password/reset`, newPassword()), 403, needs(3));

    const switching = await Login.begin(linked.agent, authorizationPath(FIRST_PARTY, { prompt: 'select_account' }));
    expect(ok(await switching.post('/auth/login/session', { identity_id: owner.id })).authn_step.method_name).toBe(
      'totp',
    );

    const reset = await Login.begin(agent);
    ok(await reset.identify(email, { password_reset: true }));
    expect((await reset.passCode()).authn_step.method_name).toBe('totp');
    expect(ok(await reset.step('totp', { code: await nextTotp(keyward, owner) })).authn_step.method_name).toBe(
      'reset_password',
    );
  });

  test('by replaying a TOTP code, that of the enrolment included', async ({ keyward }) => {
    const user = await withTotp(keyward);
    const logins = await times(4, () => afterPassword(keyward, user));
    const [{ last_step }] = await keyward.sql`select last_step from totp_factors where identity_id = ${user.id}`;
    const enrolmentCode = await generate({ secret: user.totpSecret, epoch: last_step * 30 });
    refused(await logins[0].step('totp', { code: enrolmentCode }), 403, { code: 'invalid' });
    const code = await nextTotp(keyward, user);
    expect(await tally(logins.map((login) => login.step('totp', { code })))).toEqual({ 200: 1, 403: 3 });
  });

  test('by replaying an assertion', async ({ keyward }) => {
    const user = await withKey(keyward, { synced: true });
    const [first, second] = [await afterPassword(keyward, user), await afterPassword(keyward, user)];
    const assertion = user.key.get(first.offered.metadata.publicKey);
    const ownAssertion = user.key.get(second.offered.metadata.publicKey);
    refused(await second.step('webauthn', assertion), 403, { metadata: 'invalid' });
    refused(await second.step('webauthn', ownAssertion), 403, { metadata: 'invalid' });
    const statuses = await tally([1, 2, 3].map(() => first.step('webauthn', assertion)));
    expect(statuses[200]).toBe(1);
  });

  test('by using one recovery code twice in parallel', async ({ keyward }) => {
    const user = await withTotp(keyward);
    const logins = await times(6, () => afterPassword(keyward, user));
    const recovery_code = ` ${user.recoveryCodes[0].toUpperCase().replaceAll('-', ' ')}\n`;
    expect(await tally(logins.map((login) => login.step('totp', { code: '', recovery_code })))).toEqual({
      200: 1,
      403: 5,
    });
    expect((await keyward.mailbox.next(user.email, /backup code was used/)).text).toContain('Codes left: 9');
  });

  test('by guessing', async ({ keyward }) => {
    const login = await afterPassword(keyward, await withTotp(keyward));
    const guesses = Array.from({ length: 14 }, () => login.step('totp', { recovery_code: 'aaaa-aaaa-aaaa-aaaa' }));
    expect(await tally(guesses)).toEqual({ 403: 10, 429: 4 });
  });
});

test('an authenticator app is confirmed, renewed and removed, and its owner told each time', async ({ keyward }) => {
  const user = await signUp(keyward);
  const path = `/identities/${user.id}/totp`;
  refused(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'totp' }), 409, { mfa_method: 'conflict' });
  const { id, secret, uri, base64_image } = ok(await user.api.get(`${path}/enroll`));
  expect(new URL(uri).searchParams.get('secret')).toBe(secret);
  expect(Buffer.from(base64_image, 'base64').subarray(1, 4).toString()).toBe('PNG');
  refused(await user.api.post(`${path}/enroll`, { id, code: 'abcdef' }), 403, { code: 'invalid' });
  const first = ok(await user.api.post(`${path}/enroll`, { id, code: await generate({ secret }) })).recovery_codes;
  expect(new Set(first).size).toBe(10);
  const renewed = ok(await user.api.post(`${path}/recovery-codes`)).recovery_codes;
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'totp' }), 204);

  const login = await afterPassword(keyward, user);
  refused(await login.step('totp', { recovery_code: first[0] }), 403, { recovery_code: 'invalid' });
  ok(await login.step('totp', { recovery_code: renewed[0] }));
  const send = (...call) => login.agent.send(...call, bearer(login.token));
  refused(await send('DELETE', path, undefined), 409, { mfa_method: 'conflict' });
  ok(await send('PATCH', `/identities/${user.id}`, { mfa_method: 'disabled' }), 204);
  ok(await send('DELETE', path, undefined), 204);

  const told = [/app was added/, /new backup codes/, /turned on/, /code was used/, /turned off/, /app was removed/];
  for (const subject of told) await keyward.mailbox.next(user.email, subject);
  const notices = ok(await send('GET', `/identities/${user.id}/notifications`, undefined));
  expect(notices.filter(({ type }) => type.startsWith('factors.'))).toHaveLength(told.length);
});

test('credentials are listed, renamed and removed, but not the last one in use', async ({ keyward }) => {
  const [user, other] = await Promise.all([signUp(keyward), signUp(keyward)]);
  const [first, second] = [await enrolKey(user, { name: ' Blue\nkey ' }), await enrolKey(user)];
  expect([first.codes?.length, second.codes]).toEqual([10, undefined]);
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'webauthn' }), 204);
  const { agent, token } = await byPasskey(keyward, first);

  ok(await agent.patch(`/webauthn-credentials/${second.id}`, { name: 'Spare' }, bearer(token)), 204);
  expect(ok(await agent.get(`/webauthn-credentials?identity_id=${user.id}`))).toMatchObject([
    { id: first.id, name: 'Blue key', identity_id: user.id, last_used_at: expect.any(String) },
    { id: second.id, name: 'Spare', last_used_at: null },
  ]);
  refused(await other.api.delete(`/webauthn-credentials/${first.id}`), 403, { id: 'forbidden' });
  refused(await other.api.get(`/webauthn-credentials?identity_id=${user.id}`), 403, { identity_id: 'forbidden' });
  const enrol = `/identities/${other.id}/webauthn-credentials/create`;
  const credential = first.create(ok(await other.api.get(enrol)).publicKey);
  refused(await other.api.post(enrol, { name: 'Taken', credential }), 409, { credential: 'conflict' });
  refused(await other.api.post(enrol, { name: 'Again', credential }), 403, { credential: 'invalid' });

  const removals = [first, second].map(({ id }) =>
    agent.delete(`/webauthn-credentials/${id}`, undefined, bearer(token)),
  );
  expect(await tally(removals)).toEqual({ 204: 1, 409: 1 });
});

test('a passkey alone gives ACR 4, if it is verified, ours, well signed and not a clone', async ({ keyward }) => {
  const { key, id } = await withKey(keyward);
  const invalid = { metadata: 'invalid' };
  expect(await claims(await byPasskey(keyward, key))).toMatchObject({ sub: id, acr: '4', amr: ['webauthn'] });
  refused((await byPasskey(keyward, key, { verified: false })).response, 403, invalid);
  const { response } = await byPasskey(keyward, key, { origin: 'https://elsewhere.example' });
  expect(response.body.desc).toMatch(new RegExp(`elsewhere.example.*${keyward.url}`));
  const forged = Object.assign(new SoftKey(keyward.url), { id: key.id, counter: 100 });
  refused((await byPasskey(keyward, forged)).response, 403, invalid);
  refused((await byPasskey(keyward, Object.assign(key, { counter: 0 }))).response, 403, invalid);

  const { key: synced } = await withKey(keyward, { synced: true });
  for (const _ of [1, 2]) ok((await byPasskey(keyward, synced)).response);
});

test("after a password, a key need not verify its user, but must be the person's own", async ({ keyward }) => {
  const [user, other] = await Promise.all([withKey(keyward), withKey(keyward)]);
  const login = await afterPassword(keyward, user);
  const { publicKey } = login.offered.metadata;
  expect(publicKey).toMatchObject({ rpId: 'localhost', allowCredentials: [{ type: 'public-key', id: user.key.id }] });
  refused(await login.step('webauthn', other.key.get(publicKey)), 403, { metadata: 'invalid' });
  const options = { login_challenge: login.challenge, identity_id: user.id };
  const again = ok(await login.agent.post('/auth/login/webauthn-options', options, bearer(login.token)));
  ok(await login.step('webauthn', user.key.get(again.publicKey, { verified: false })));
});

test('a recovery code stands in for a lost key, truthfully, and may replace it', async ({ keyward, app }) => {
  const user = await withKey(keyward);
  const login = await afterPassword(keyward, user);
  expect(login.offered.other_ways).toEqual(['recovery_code']);
  ok(await login.step('totp', { recovery_code: user.key.codes[0] }));
  const { id_token } = await appTokens(login, app);
  expect(JSON.parse(Buffer.from(id_token.split('.')[1], 'base64url')).acr).toBe('3');

  Object.assign(login.agent.headers, bearer(login.token));
  const spare = await enrolKey({ ...user, api: login.agent });
  ok(await login.agent.delete(`/webauthn-credentials/${user.key.id}`), 204);
  const next = await afterPassword(keyward, user);
  ok(await next.step('webauthn', spare.get(next.offered.metadata.publicKey, { verified: false })));
  expect((await claims(next)).acr).toBe('4');
});

test('an app that asks for more gets only the missing step', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const key = await enrolKey(user);
  const login = await Login.begin(user.agent, authorizationPath(app, { acr_values: '4' }));
  expect(ok(await login.identify(user.email)).authn_step.method_name).toBe('webauthn');
  ok(await login.step('webauthn', key.get(login.offered.metadata.publicKey)));
  expect(await claims(login)).toMatchObject({ acr: '4', sid: user.sessionId });
});

test("an app's minimum that is out of reach is explained, and reported to the app", async ({ keyward }) => {
  const [user, strict] = await Promise.all([signUp(keyward), keyward.addClient({ flags: ['--min-acr', '3'] })]);
  const { agent, answer, challenge } = await afterPassword(keyward, user, { acr_values: '1' }, strict);
  expect((await agent.get(answer.redirect_to)).text).toContain('Set up two-step sign-in first');
  const back = await agent.follow(`/_/oauth2/auth/${challenge}`);
  expect(back.searchParams.get('error')).toBe('unmet_authentication_requirements');
});

test('a sensitive action needs a sign-in of the last ten minutes', async ({ keyward }) => {
  const user = await signUp(keyward);
  await makeStale(user);
  refused(await user.api.get(`/identities/${user.id}/totp/enroll`), 403, { ...needs(2), max_age: '600' });
});
