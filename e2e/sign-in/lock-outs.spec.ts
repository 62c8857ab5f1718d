import {
  Agent,
  authorizationPath,
  expect,
  FIRST_PARTY,
  IN_FULL,
  identified,
  Login,
  newAddress,
  newEmail,
  newPasswordHash,
  ok,
  SAMPLED,
  signIn,
  signUp,
  tally,
  test,
  times,
  turnOnTotp,
} from '../harness';

const AGAIN = authorizationPath(FIRST_PARTY, { prompt: 'login' });

/** A new browser at a given network address. */
const at = (keyward, address) => Object.assign(new Agent(keyward), { headers: { 'x-forwarded-for': address } });

async function guessWrongly(login, count) {
  const answers = [];
  for (let n = 0; n < count; n++) answers.push(await login.step('prehashed_password', newPasswordHash()));
  return tally(answers);
}

const lockOutsOf = async (keyward, { id }) =>
  (await keyward.sql`select details from audit_events where identity_id = ${id} and kind = 'user.locked_out'`).map(
    ({ details }) => details.limit,
  );

for (const [what, reset, subject] of [
  ['the password', false, /Someone knows your password/],
  ['the mailbox', true, /Someone can read your email/],
]) {
  test(`whoever has ${what} and fails the second step is reported to the owner, once`, async ({ keyward }) => {
    const user = await turnOnTotp(await signUp(keyward));
    const login = await Login.begin(new Agent(keyward));
    ok(await login.identify(user.email, { password_reset: reset }));
    await (reset ? login.passCode() : login.step('prehashed_password', user.password));
    const told = () => keyward.sql`select from notifications where identity_id = ${user.id} and type like '%_known'`;

    ok(await login.step('totp', { code: 'wrong!' }), 403);
    expect(await told()).toHaveLength(0);
    for (let n = 1; n < 10; n++) ok(await login.step('totp', { code: 'wrong!' }), 403);
    ok(await login.step('totp', { code: 'wrong!' }), 429);
    expect(await told()).toHaveLength(1);
    await keyward.mailbox.next(user.email, subject);
    expect(await lockOutsOf(keyward, user)).toEqual(['factor']);
  });
}

test("one known browser's guesses lock out no other", async ({ keyward }) => {
  const user = await signUp(keyward);
  const { agent: borrowed } = await signIn(keyward, user);
  expect(await guessWrongly(await identified(keyward, user.email, AGAIN, borrowed), 11)).toEqual({ 403: 10, 429: 1 });
  expect(await lockOutsOf(keyward, user)).toEqual(['password']);
  await signIn(keyward, user, { prompt: 'login' }, user.agent);
});

test('a reset, and signing out all others, forget every browser but the one that asked', async ({ keyward }) => {
  const user = await signUp(keyward);
  const isKnown = async (agent) => {
    const login = await identified(keyward, user.email, AGAIN, agent);
    return (await login.step('prehashed_password', newPasswordHash())).status === 403;
  };
  const [second, third] = [await signIn(keyward, user), await signIn(keyward, user)];
  await guessWrongly(await identified(keyward, user.email), 10);
  expect(await isKnown(user.agent)).toBe(true);

  ok(await second.agent.delete('/sessions', undefined, { 'x-csrf-token': second.csrf }), 204);
  expect([await isKnown(user.agent), await isKnown(second.agent)]).toEqual([false, true]);

  const reset = await Login.begin(third.agent);
  ok(await reset.identify(user.email, { password_reset: true }));
  await reset.passCode();
  ok(await reset.step('reset_password', { prehashed_password: newPasswordHash(), backup_data: '' }));
  expect([await isKnown(second.agent), await isKnown(third.agent)]).toEqual([false, true]);
});

test('an office behind one address signs up, and signs in again on other devices', SAMPLED, async ({ keyward }) => {
  const office = newAddress();
  const person = async () => {
    const user = { email: newEmail(), password: newPasswordHash() };
    for (const acr_values of ['2', '']) {
      const login = await Login.begin(at(keyward, office), authorizationPath(FIRST_PARTY, { acr_values }));
      expect((await login.complete(user)).pathname).toBe('/account');
    }
  };
  // Even 63 people are past each figure for a network's attempts that fail.
  const [atOnce, rounds] = IN_FULL ? [20, 15] : [9, 7];
  await times(atOnce, async () => {
    for (let n = 0; n < rounds; n++) await person();
  });

  // Up to a cap, which successes count towards.
  await keyward.sql`update limit_counters set given_back = 3000 where key = ${`code-mail-network:${office}`}`;
  ok(await (await Login.begin(at(keyward, office))).identify(newEmail()), 429);
});

test('someone who is locked out and keeps trying costs their colleagues nothing', async ({ keyward }) => {
  const [office, user, colleague] = [newAddress(), await signUp(keyward), await signUp(keyward)];
  const login = await identified(keyward, user.email, undefined, at(keyward, office));
  expect(await guessWrongly(login, 70)).toEqual({ 403: 10, 429: 60 });
  const asked = [];
  for (let n = 0; n < 130; n++) asked.push(await login.identify(user.email, { password_reset: n % 2 === 0 || n > 20 }));
  expect((await tally(asked))[429]).toBeGreaterThan(100);

  await signIn(keyward, colleague, {}, at(keyward, office));
  await signIn(keyward, colleague, { acr_values: '1' }, at(keyward, office));
});

test("a trusted network is spared the network's limits, and none of an account's", async ({ startKeyward }) => {
  const keyward = await startKeyward({ KEYWARD_TRUSTED_NETWORKS: '192.0.2.0/24, 2001:db8::/32' });
  const abandonSignUps = async (address) => {
    const login = await Login.begin(at(keyward, address));
    const answers = [];
    for (let n = 0; n < 61; n++) answers.push(await login.identify(newEmail()));
    return tally(answers);
  };
  expect(await Promise.all(['192.0.2.7', '2001:db8::7', '198.51.100.7'].map(abandonSignUps))).toEqual([
    { 200: 61 },
    { 200: 61 },
    { 200: 60, 429: 1 },
  ]);
  const login = await identified(keyward, (await signUp(keyward)).email, undefined, at(keyward, '192.0.2.7'));
  expect(await guessWrongly(login, 11)).toEqual({ 403: 10, 429: 1 });
});
