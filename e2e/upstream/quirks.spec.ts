// What real providers do, as their sources, manuals and bug reports describe it.
import { generateKeyPair } from 'jose';
import {
  Agent,
  authorizationPath,
  expect,
  FIRST_PARTY,
  Login,
  newEmail,
  nextTotp,
  ok,
  randomHex,
  refused,
  signUp,
  turnOnTotp,
} from '../harness';
import { configured, logged, resumeAt, test, userOf } from './provider';

const HOUR_AGO = Math.floor(Date.now() / 1000) - 3600;

const stored = async (keyward, { id }) =>
  (await keyward.sql`select email, display_name, groups from identities where id = ${id}`)[0];

const nextStep = async ({ login, user }, { email }) => user ?? (await resumeAt(login, email)).offered.method_name;

test('an address without email_verified needs a code, unless the operator trusts it', async ({ work, keyward }) => {
  const { email } = work.newUser({ email_verified: undefined });
  const [{ id }] = await keyward.sql`
    insert into identities (email, display_name, invited_at) values (${email}, 'x', now()) returning id`;
  const { login, user } = await work.signIn();
  expect(user).toBeUndefined();
  expect((await (await resumeAt(login, email)).passCode()).next).toBe('redirect');
  expect((await work.signIn()).user.id, 'someone who is linked is asked nothing').toBe(id);

  await configured(work, { email_claim: 'upn' }, async () => {
    const upn = work.newUser().email;
    work.newUser({ upn });
    expect(await nextStep(await work.signIn(), { email: upn })).toBe('emailed_code');
    await configured(work, { trust_addresses: true }, async () => {
      work.newUser({ upn, email: undefined, given_name: 'Ada', family_name: 'Lovelace' });
      expect(await stored(keyward, (await work.signIn()).user)).toMatchObject({
        email: upn,
        display_name: 'Ada Lovelace',
      });
    });
  });
});

test('a userinfo that refuses is done without, and one that is down changes nothing', async ({ acme, keyward }) => {
  acme.fault = { status: { '/userinfo': 401 } };
  const there = acme.newUser({ groups: ['staff'] });
  const { user } = await acme.signIn();
  const before = await stored(keyward, user);
  expect(before).toMatchObject({ email: there.email, groups: ['staff'] });
  await logged(acme, /userinfo answered 401/);
  const unproved = acme.newUser({ email_verified: undefined });
  expect(await nextStep(await acme.signIn(), unproved)).toBe('emailed_code');

  for (const fault of [{ status: { '/userinfo': 503 } }, { status: { '/userinfo': 429 } }, { swells: '/userinfo' }]) {
    acme.fault = fault;
    acme.newUser({ groups: [] });
    expect((await acme.signIn()).reason, 'a newcomer').toBe('unavailable');
    acme.user = { ...there, groups: undefined };
    expect((await acme.signIn()).reason, 'groups that only userinfo has').toBe('unavailable');
    acme.user = { ...there, email: newEmail(), groups: ['admins'] };
    expect((await acme.signIn()).user.id).toBe(user.id);
    expect(await stored(keyward, user)).toEqual(before);
  }
  await logged(acme, /userinfo answered 503/);
  acme.fault = { userinfo: { sub: 'another' } };
  expect((await acme.signIn()).reason).toBe('invalid');
});

test('a provider that ignores max_age is prompted once, and then a code follows', async ({ acme }) => {
  const there = acme.newUser();
  await acme.signIn();
  const old = { claims: { auth_time: HOUR_AGO } };
  for (const [fault, params, prompts] of [
    [old, { max_age: '600' }, [null, 'login']],
    [old, { prompt: 'login' }, ['login']],
    [{ ...old, answerToPrompt: { error: 'invalid_request' } }, { max_age: '600' }, [null, 'login', null]],
    [{ clock: -120 }, { prompt: 'login' }, ['login']],
  ]) {
    acme.fault = fault;
    const { login, user } = await acme.signIn(params);
    expect([user, acme.prompts]).toEqual([undefined, prompts]);
    await (await resumeAt(login, there.email)).passCode();
    const { id, api } = await userOf(login.agent);
    if (fault.clock) ok(await api.delete(`/identities/${id}`), 204);
  }
  await logged(acme, /clock is 12\d s behind/);

  acme.newUser();
  acme.fault = { ...old, answerToPrompt: { error: 'access_denied' } };
  expect((await acme.signIn({ max_age: '600' })).reason).toBe('declined');
  acme.fault = {
    claims: {
      get auth_time() {
        return acme.asked.prompt ? Math.floor(Date.now() / 1000) : HOUR_AGO;
      },
    },
  };
  expect((await acme.signIn({ max_age: '600' })).user.email, 'one that heeds the prompt').toBe(acme.user.email);
});

test('after any sign-out, and only then, the provider is told to ask who it is', async ({ acme, work, keyward }) => {
  acme.newUser();
  const agent = new Agent(keyward);
  const prompts = async (provider = acme) => provider.signIn({}, agent).then(() => provider.prompts);
  expect(await prompts()).toEqual([null]);
  for (const signOut of [
    async (user) => agent.delete('/sessions/current', undefined, user.api.headers),
    async (user) => agent.post('/auth/logout', undefined, user.api.headers),
    async (user) => (await acme.signIn()).user.api.delete(`/sessions/${user.sessionId}`),
  ]) {
    ok(await signOut(await userOf(agent)), 204);
    expect(await prompts()).toEqual(['login']);
  }
  // The session runs out, and its cookie with it.
  agent.cookies.delete('accesstoken');
  expect(await prompts()).toEqual([null]);

  agent.cookies.delete('accesstoken');
  work.newUser({ email: newEmail() });
  expect((await work.signIn({}, agent)).reason).toBe('wrong_domain');
  work.newUser();
  expect(await prompts(work), 'after the wrong account').toEqual(['login']);
});

test('forty people sign in at once, and forty logouts after a flood of junk fetch the keys once', async ({ acme }) => {
  acme.newUser();
  await acme.signIn();
  const users = (await Promise.all(Array.from({ length: 40 }, () => acme.signIn()))).map(({ user }) => user);
  expect(users.filter(Boolean)).toHaveLength(40);

  const provider = new Agent(acme.keyward);
  const post = (logout_token) =>
    provider.post(`/auth/upstream/${acme.id}/logout`, new URLSearchParams({ logout_token }));
  const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
  const token = (claims, key) => acme.sign({ events, sub: acme.user.sub, ...claims }, key);
  await acme.rotateKey();
  acme.calls = [];
  const junk = [
    'junk',
    'a.b.c',
    await token({ iss: 'http://127.0.0.1:1' }),
    await token({ aud: 'x' }),
    await token({ exp: HOUR_AGO }),
  ];
  for (const text of junk) refused(await post(text), 400, { logout_token: 'invalid' });
  const flood = await Promise.all(Array.from({ length: 60 }, () => post(randomHex(8))));
  expect(new Set(flood.map(({ status }) => status))).toEqual(new Set([400, 429]));
  expect(acme.calls).toEqual([]);

  const good = await Promise.all(users.map(() => token({ jti: randomHex(8) })));
  expect((await Promise.all(good.map(post))).map(({ status }) => status)).toEqual(users.map(() => 200));
  refused(await acme.logOut({ sub: 'x' }, (await generateKeyPair('ES256')).privateKey), 400, {
    logout_token: 'invalid',
  });
  expect(acme.calls.filter((path) => path === '/jwks')).toHaveLength(1);
  expect(await userOf(users[0].agent)).toBeUndefined();

  await acme.rotateKey();
  for (const status of [500, 200]) {
    acme.fault = { status: { '/jwks': status } };
    ok(await acme.logOut({ sub: 'x' }), 503);
  }
  acme.fault = {};
  ok(await acme.logOut({ sub: 'x' }));
});

test('a logout ends a login that waits for its second step', async ({ acme, keyward }) => {
  const owner = await signUp(keyward);
  const { sub } = acme.newUser({ email: owner.email });
  ok(await (await resumeAt((await acme.signIn()).login, owner.email)).step('prehashed_password', owner.password));
  const { totpSecret } = await turnOnTotp(owner);
  const waiting = async (sid) => {
    acme.fault = { claims: { sid } };
    return resumeAt((await acme.signIn()).login, owner.email);
  };
  const passes = async (login) => {
    await login.step('totp', { code: await nextTotp(keyward, { ...owner, totpSecret }) });
    return (await userOf(login.agent)) !== undefined;
  };
  const [named, spared, last] = [await waiting('one'), await waiting('two'), await waiting('three')];
  ok(await acme.logOut({ sid: 'one' }));
  expect([await passes(named), await passes(spared)]).toEqual([false, true]);
  ok(await acme.logOut({ sub }));
  expect(await passes(last)).toBe(false);
});

test('tabs that come back together all sign in, and of several who move to one address, one does', async ({
  acme,
  keyward,
}) => {
  async function together(users, agents) {
    const callbacks = [];
    for (const [index, agent] of agents.entries()) {
      acme.user = users[index];
      callbacks.push(await acme.callbackFor(await Login.begin(agent, authorizationPath(FIRST_PARTY))));
    }
    const answers = await Promise.all(agents.map((agent, index) => agent.get(callbacks[index])));
    return answers.map(({ status, location }) => location?.searchParams.get('reason') ?? status);
  }
  const browsers = (count) => Array.from({ length: count }, () => new Agent(keyward));
  // With every claim in the ID token, since this provider's userinfo answers only for its latest user.
  const about = { name: 'Ada', groups: [] };

  const [tabs, ...others] = browsers(4);
  const newcomer = acme.newUser(about);
  expect(await together(Array(5).fill(newcomer), [tabs, tabs, ...others])).toEqual(Array(5).fill(302));
  const signedIn = await Promise.all([tabs, ...others].map(userOf));
  expect(signedIn.map((user) => user?.email)).toEqual(Array(4).fill(newcomer.email));

  const users = browsers(5).map(() => acme.newUser(about));
  await together(users, browsers(5));
  const [email, agents] = [newEmail(), browsers(5)];
  expect(
    await together(
      users.map((user) => ({ ...user, email })),
      agents,
    ),
  ).toEqual(Array(5).fill(302));
  const addresses = (await Promise.all(agents.map(userOf))).map((user) => user.email);
  expect(addresses.filter((address, index) => address !== users[index].email)).toEqual([email]);
});
