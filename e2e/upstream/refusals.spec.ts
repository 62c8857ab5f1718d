import { generateKeyPair } from 'jose';
import {
  Agent,
  authorizationPath,
  basic,
  enrolKey,
  expect,
  FIRST_PARTY,
  Login,
  link,
  newEmail,
  newPasswordHash,
  ok,
  refused,
  signIn,
  signUp,
  switchTo,
} from '../harness';
import { arrive, logged, Provider, resumeAt, test, userOf } from './provider';

const HOUR_AGO = Math.floor(Date.now() / 1000) - 3600;

test('an answer that is wrong in any way signs nobody in, and its page says what to do', async ({ acme, keyward }) => {
  const faults = {
    state: ['expired', { answer: { state: 'wrong' } }],
    nonce: ['invalid', { claims: { nonce: 'wrong' } }],
    audience: ['invalid', { claims: { aud: 'another' } }],
    issuer: ['invalid', { claims: { iss: 'http://127.0.0.1:1' } }],
    'issuer in the answer': ['invalid', { answer: { iss: 'http://127.0.0.1:1' } }],
    signature: ['invalid', { key: (await generateKeyPair('ES256')).privateKey }],
    expiry: ['invalid', { claims: { exp: HOUR_AGO } }],
    subject: ['invalid', { claims: { sub: 'a\0b' } }],
    "userinfo's subject": ['invalid', { userinfo: { sub: 'another' } }],
    code: ['invalid', { answer: { code: 'wrong' } }],
    'an error': ['declined', { answer: { error: 'access_denied', error_description: '<b>no</b>' } }],
    'no address': ['no_address', { claims: { email: undefined } }],
    'a token answer that unpacks to too much': ['invalid', { swells: '/token' }],
    'keys that unpack to too much': ['invalid', { swells: '/jwks' }],
    'a discovery that unpacks to too much': ['unavailable', { swells: '/.well-known/openid-configuration' }],
    'a clock an hour behind': ['invalid', { clock: -3600 }],
  };
  for (const [name, [expected, fault]] of Object.entries(faults)) {
    const { email } = acme.newUser();
    acme.fault = fault;
    const { reason, user, url, login } = await acme.signIn();
    expect({ name, reason, user }).toEqual({ name, reason: expected, user: undefined });
    expect((await login.agent.get(url)).text, name).toMatch(/<h1[^>]*>You are not signed in.*(again|administrator)/s);
    expect(await keyward.sql`select from identities where email = ${email}`, name).toHaveLength(0);
  }
  expect(acme.asked).toMatchObject({ code_challenge_method: 'S256' });
  for (const cause of [
    /access_denied: <b>no<\/b>/,
    /\/token failed: the answer is larger than 1 MiB/,
    /clock is 360\d s behind/,
  ])
    await logged(acme, cause);
});

test('an answer works once, in its own browser, at its own path', async ({ acme, work, keyward }) => {
  acme.newUser();
  const login = await Login.begin(new Agent(keyward));
  const callback = await acme.callbackFor(login);
  const stranger = (await Login.begin(new Agent(keyward))).agent;
  const elsewhere = new URL(callback.href.replace(acme.id, work.id));
  const forged = new URL(callback.href.replace(/(state=[\w-]+\.)/, '$1x'));
  for (const [agent, url] of [
    [stranger, callback],
    [login.agent, elsewhere],
    [login.agent, forged],
  ]) {
    expect((await arrive(agent, url)).searchParams.get('reason')).toBe('expired');
    expect(await userOf(agent)).toBeUndefined();
  }
  const start = { login_challenge: login.challenge, upstream: acme.id };
  refused(await stranger.post('/auth/login/upstream', start), 403, { login_challenge: 'forbidden' });

  const before = new Map(login.agent.cookies);
  expect((await arrive(login.agent, callback)).pathname).toBe('/account');
  login.agent.cookies = before;
  expect((await arrive(login.agent, callback)).searchParams.get('reason')).toBe('expired');
  expect(await userOf(login.agent)).toBeUndefined();
});

test('a provider that hangs signs nobody in, and holds up nobody else', async ({ acme, work, keyward }) => {
  acme.newUser();
  work.newUser();
  acme.fault = { hangs: '/token' };
  work.fault = { hangs: '/.well-known/openid-configuration' };
  const hanging = Promise.all([acme.signIn(), work.signIn()]);
  expect((await signUp(keyward)).id).toBeTruthy();
  for (const { reason, user } of await hanging) expect([reason, user]).toEqual(['unavailable', undefined]);
});

test("asserting someone's address gets neither their identity nor their keys", async ({ acme, work, keyward }) => {
  for (const email_verified of [true, false, undefined]) {
    const owner = await signUp(keyward);
    acme.newUser({ email: owner.email, email_verified });
    const { login, user } = await acme.signIn({ acr_values: '1' });
    expect(user).toBeUndefined();
    await resumeAt(login, owner.email);
    expect(login.offered.method_name).toBe('prehashed_password');
    // Not with their mailbox either: a link opens the whole account.
    ok(
      await login.agent.post('/authn-steps', {
        login_challenge: login.challenge,
        authn_step: { identity_id: owner.id, method_name: 'emailed_code' },
      }),
      204,
    );
    expect((await login.passCode()).authn_step.method_name).toBe('prehashed_password');
    expect(await keyward.sql`select from upstream_links where identity_id = ${owner.id}`).toHaveLength(0);
  }

  const { email } = work.newUser();
  await work.signIn();
  work.newUser({ email });
  expect(await work.signIn()).toMatchObject({ reason: 'taken', user: undefined });
  acme.newUser({ email });
  expect(await acme.signIn()).toMatchObject({ reason: 'wrong_domain', user: undefined });
  work.newUser({ email: newEmail() });
  expect(await work.signIn()).toMatchObject({ reason: 'wrong_domain', user: undefined });
});

test('an address at a domain has no other way in, on any of the three APIs', async ({ keyward }) => {
  const provider = await new Provider().open();
  provider.domain = `${provider.id}.example`;
  const owner = await signUp(keyward, { email: `ada@${provider.domain}` });
  const [key, other] = [await enrolKey(owner, { synced: true }), await link(owner)];
  const asOther = await signIn(keyward, other);
  const { token } = ok(await asOther.api.post(`/accounts/${owner.accountId}/app-tokens`, { name: 'Phone' }), 201);
  const challengeApi = (email) => new Agent(keyward).get('/api/1.0/session/request', basic(email, token));
  ok(await challengeApi(owner.email));

  await expect(provider.register(keyward, '--domain', provider.domain)).rejects.toThrow(
    /signs out 1 person .* --force/,
  );
  await provider.register(keyward, '--domain', ` @${provider.domain.toUpperCase()}`, '--force');
  ok(await owner.api.get('/auth/userinfo'), 401);

  for (const password_reset of [false, true]) {
    const login = await Login.begin(
      asOther.agent,
      authorizationPath(FIRST_PARTY, { login_hint: owner.email, acr_values: '1' }),
    );
    expect(ok(await login.identify(owner.email, { password_reset })).authn_step).toMatchObject({
      method_name: 'upstream',
      metadata: { id: provider.id },
    });
    const reset = { prehashed_password: newPasswordHash(), backup_data: '' };
    const tries = {
      prehashed_password: owner.password,
      emailed_code: { code: '000000' },
      reset_password: reset,
      passkey: key.get({ challenge: 'x' }),
    };
    for (const [method, answer] of Object.entries(tries))
      refused(await login.step(method, answer), 403, { method_name: 'forbidden' });
    const init = {
      login_challenge: login.challenge,
      authn_step: { identity_id: owner.id, method_name: 'emailed_code' },
    };
    refused(await login.agent.post('/authn-steps', init), 403, { method_name: 'forbidden' });
    expect(ok(await login.post('/auth/login/session', { identity_id: owner.id })).authn_step.method_name).toBe(
      'upstream',
    );
  }
  const login = await Login.begin(new Agent(keyward));
  const { publicKey } = ok(
    await login.agent.post('/auth/login/webauthn-options', { login_challenge: login.challenge }),
  );
  expect(ok(await login.post('/auth/login/passkey', { credential: key.get(publicKey) })).authn_step.method_name).toBe(
    'upstream',
  );
  refused(await switchTo(asOther, owner), 403, { acr: 'forbidden', required_acr: '2' });
  const stranger = await signUp(keyward);
  refused(
    await stranger.api.post(`/accounts/${stranger.accountId}/link-code`, {
      identifier_value: `new@${provider.domain}`,
    }),
    403,
    { identifier_value: 'forbidden' },
  );
  ok(await challengeApi(owner.email), 401);
  ok(await challengeApi(other.email));
  const { KeyServerClient } = await import('../../dist/key-server-client.js');
  await expect(new KeyServerClient(keyward.url).createAccount(owner.email, 'a long password')).rejects.toThrow(
    'errno 106',
  );

  // Through the provider, and then once with their own password.
  provider.newUser({ email: owner.email });
  const first = await resumeAt((await provider.signIn()).login, owner.email);
  ok(await first.step('prehashed_password', owner.password));
  expect((await provider.signIn()).user).toMatchObject({ id: owner.id, accountId: owner.accountId, amr: ['upstream'] });
  provider.close();
});
