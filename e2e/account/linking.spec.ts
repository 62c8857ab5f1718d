import {
  Agent,
  appTokens,
  authorizationPath,
  consent,
  expect,
  Login,
  link,
  linkCode,
  newEmail,
  newPasswordHash,
  nextTotp,
  ok,
  signIn,
  signUp,
  switchTo,
  test,
  times,
  tokenRequest,
  turnOnTotp,
  verdict,
  withToken,
} from '../harness';

const askForCode = ({ api, accountId }, identifier_value) =>
  api.post(`/accounts/${accountId}/link-code`, { identifier_value });
const prove = ({ api, accountId }, identifier_value, code) =>
  api.post(`/accounts/${accountId}/identities`, { identifier_value, code });
const unlink = ({ api, accountId }, { id }) => api.delete(`/accounts/${accountId}/identities/${id}`);
const addressesOf = async ({ api, accountId }) =>
  ok(await api.get(`/accounts/${accountId}/identities`)).map(({ identifier_value }) => identifier_value);
const whoIs = async ({ api }) => (await api.get('/auth/userinfo')).body.sub;

/** A second address with an authenticator app of its own, set up in a session of its own. */
async function linkWithTotp(keyward, user) {
  return turnOnTotp(await signIn(keyward, await link(user)));
}

test('a proved address joins the account, shares its password and backup, and both are told', async ({ keyward }) => {
  const user = await signUp(keyward, { backup: 'shared' });
  const email = newEmail();
  const code = await linkCode(user, email);
  expect(await addressesOf(user)).toEqual([user.email]);
  ok(await prove(user, ` ${email.toUpperCase()}`, `${code.slice(0, 3)} ${code.slice(3)}\n`), 201);
  expect(await addressesOf(user)).toEqual([user.email, email]);
  expect(verdict(await prove(user, email, code))).toEqual([403, { code: 'expired' }]);

  const second = await signIn(keyward, { email, password: user.password });
  expect(second.id).not.toBe(user.id);
  expect(ok(await second.api.get(`/accounts/${user.accountId}/backup`)).data).toBe('shared');
  for (const address of [user.email, email])
    expect((await keyward.mailbox.next(address, /was linked/)).text).toContain(email);
});

test('a code works for one session and one address, five tries and ten minutes', async ({ keyward }) => {
  const user = await signUp(keyward);
  const email = newEmail();
  let code = await linkCode(user, email);
  expect(verdict(await prove(await signIn(keyward, user), email, code))).toEqual([403, { code: 'expired' }]);
  expect(verdict(await prove(user, newEmail(), code))).toEqual([403, { code: 'expired' }]);

  const guesses = await times(12, () => prove(user, email, 'wrong'));
  expect(guesses.filter(({ body }) => body.details.code === 'invalid')).toHaveLength(5);
  expect(verdict(await prove(user, email, code))).toEqual([403, { code: 'expired' }]);

  code = await linkCode(user, email);
  await keyward.sql`update link_codes set expires_at = expires_at - interval '10 minutes' where email = ${email}`;
  expect(verdict(await prove(user, email, code))).toEqual([403, { code: 'expired' }]);
  expect(await addressesOf(user)).toEqual([user.email]);
});

test('the last two codes to an address work, each for its own ten minutes, and share five tries', async ({
  keyward,
}) => {
  const user = await signUp(keyward);
  const [first, second, third] = [newEmail(), newEmail(), newEmail()];
  const [oldest, earlier] = [await linkCode(user, first), await linkCode(user, first), await linkCode(user, first)];
  expect(verdict(await prove(user, first, oldest))).toEqual([403, { code: 'invalid' }]);
  ok(await prove(user, first, earlier), 201);

  const late = await linkCode(user, second);
  await keyward.sql`update link_codes set expires_at = now() + interval '1 minute' where email = ${second}`;
  const fresh = await linkCode(user, second);
  await keyward.sql`
    update link_codes set earlier_expires_at = earlier_expires_at - interval '61 seconds'
    where email = ${second}`;
  expect(verdict(await prove(user, second, late))).toEqual([403, { code: 'expired' }]);
  ok(await prove(user, second, fresh), 201);

  const spent = [];
  for (const tries of [3, 2]) {
    spent.push(await linkCode(user, third));
    await times(tries, () => prove(user, third, 'wrong'));
  }
  expect(verdict(await prove(user, third, spent[1]))).toEqual([403, { code: 'expired' }]);
  const anew = await linkCode(user, third);
  for (const code of spent) expect(verdict(await prove(user, third, code))).toEqual([403, { code: 'invalid' }]);
  ok(await prove(user, third, anew), 201);
});

test('several accounts together get no more guesses at a mailbox than a sign-in does', async ({ keyward }) => {
  const email = newEmail();
  const statuses = [];
  for (let round = 0; round < 4; round++) {
    const user = await signUp(keyward);
    await linkCode(user, email);
    for (let guess = 0; guess < 4; guess++) statuses.push((await prove(user, email, 'wrong')).status);
  }
  expect(statuses).toEqual([...Array(15).fill(403), 429]);
});

test('an address with an account cannot be linked, even if it got one after its code', async ({ keyward }) => {
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  expect(verdict(await askForCode(user, other.email))).toEqual([409, { account_id: 'conflict' }]);
  expect(verdict(await askForCode(user, user.email))).toEqual([409, { identifier_value: 'conflict' }]);
  expect(verdict(await askForCode(user, 'no address'))).toEqual([400, { identifier_value: 'malformed' }]);

  const email = newEmail();
  const codes = [await linkCode(user, email), await linkCode(other, email)];
  const answers = await Promise.all([user, other].map((each, n) => prove(each, email, codes[n])));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 409]);
});

test('an account has ten addresses at most', async ({ keyward }) => {
  const user = await signUp(keyward);
  await keyward.sql`insert into identities (email, display_name, account_id, proved_at)
    select n || ${user.email}, 'Spare', ${user.accountId}, now() from generate_series(1, 8) n`;
  await link(user);
  expect(verdict(await askForCode(user, newEmail()))).toEqual([409, { identities: 'full' }]);
});

test('an identity that is linked keeps its id and loses its sessions', async ({ keyward }) => {
  const [user, earlier] = [await signUp(keyward), await signUp(keyward, { account: false })];
  expect((await link(user, earlier.email)).id).toBe(earlier.id);
  expect((await earlier.api.get('/csrf')).status).toBe(401);
});

test("a linked address is no way round another's second factor", async ({ keyward }) => {
  const user = await signUp(keyward);
  const guarded = await linkWithTotp(keyward, user);
  const tooLow = [403, { acr: 'forbidden', required_acr: '3' }];
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  const reset = { prehashed_password: newPasswordHash(), backup_data: '' };
  expect(verdict(await byCode.api.put(`/accounts/${user.accountId}/password/reset`, reset))).toEqual(tooLow);
  expect(verdict(await user.api.get(`/accounts/${user.accountId}/backup`))).toEqual(tooLow);
  expect(verdict(await unlink(user, guarded))).toEqual(tooLow);
  expect(verdict(await switchTo(user, guarded))).toEqual(tooLow);
  expect(await whoIs(user)).toBe(user.id);
});

test('a sign-up that was under way when its address was linked cannot replace the vault', async ({ keyward }) => {
  const owner = await signIn(keyward, await turnOnTotp(await signUp(keyward, { backup: 'the vault' })));
  for (const password_reset of [false, true]) {
    const login = await Login.begin(new Agent(keyward), authorizationPath(undefined, { acr_values: '2' }));
    ok(await login.identify(newEmail(), { password_reset }));
    await login.passCode();
    await link(owner, login.email);
    for (const method of ['account_creation', 'reset_password']) {
      const answer = await login.step(method, { prehashed_password: newPasswordHash(), backup_data: 'another' });
      expect(answer.status, answer.text).toBe(403);
    }
  }
  expect(ok(await owner.api.get(`/accounts/${owner.accountId}/backup`))).toEqual({ data: 'the vault', version: 1 });
});

test('an address that is linked again has the id and the vault that its app keys derive from', async ({ keyward }) => {
  const user = await signUp(keyward, { backup: 'the vault' });
  ok(await switchTo(user, await link(user)), 204);
  ok(await unlink(user, user), 204);
  const back = await signIn(keyward, await link(user, user.email));
  expect(back.id).toBe(user.id);
  expect(ok(await back.api.get(`/accounts/${user.accountId}/backup`))).toEqual({ data: 'the vault', version: 1 });
});

test('a session switches within its account, and only with the password behind it', async ({ keyward, app }) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  const second = await link(user);
  const { access_token } = await appTokens(user, app);
  expect(verdict(await switchTo(user, stranger))).toEqual([403, { identity_id: 'forbidden' }]);
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  expect(verdict(await switchTo(byCode, second))).toEqual([403, { acr: 'forbidden', required_acr: '2' }]);

  ok(await switchTo(user, second), 204);
  expect(await whoIs(user)).toBe(second.id);
  expect((await user.api.get(`/identities/${user.id}`)).status).toBe(403);
  expect(await whoIs({ api: withToken(keyward, access_token) })).toBe(user.id);
});

test('a login flow switches with no step, or with only the one that the other identity adds', async ({
  keyward,
  app,
}) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  const [plain, guarded] = [await link(user), await linkWithTotp(keyward, user)];
  const choose = async ({ id }, agent = user.agent) => {
    const login = await Login.begin(agent, authorizationPath(app, { prompt: 'select_account' }));
    return { login, answer: await login.post('/auth/login/session', { identity_id: id }) };
  };
  const subjectOf = async (login) => {
    const code = (await consent(user.agent, await login.resume())).searchParams.get('code');
    const tokens = ok(
      await tokenRequest(keyward, app, { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri }),
    );
    return whoIs({ api: withToken(keyward, tokens.access_token) });
  };
  expect(verdict((await choose(stranger)).answer)).toEqual([403, { identity_id: 'forbidden' }]);
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  expect(ok((await choose(plain, byCode.agent)).answer).authn_step.method_name).toBe('prehashed_password');

  const toPlain = await choose(plain);
  expect(ok(toPlain.answer).next).toBe('redirect');
  expect(await subjectOf(toPlain.login)).toBe(plain.id);

  const toGuarded = await choose(guarded);
  expect(ok(toGuarded.answer).authn_step.method_name).toBe('totp');
  ok(await toGuarded.login.step('totp', { code: await nextTotp(keyward, guarded) }));
  expect(await subjectOf(toGuarded.login)).toBe(guarded.id);
});

test('the last address, the one in use and those of other accounts cannot be unlinked', async ({ keyward }) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  expect(verdict(await unlink(user, user))).toEqual([409, { identity_id: 'last' }]);
  const second = await signIn(keyward, await link(user));
  expect(verdict(await unlink(user, user))).toEqual([409, { identity_id: 'current' }]);
  expect(verdict(await unlink(user, await link(stranger)))).toEqual([403, { identity_id: 'forbidden' }]);

  const answers = await Promise.all([unlink(user, second), unlink(second, user)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([204, 401]);
  expect(await keyward.sql`select from identities where account_id = ${user.accountId}`).toHaveLength(1);
});

test('an unlinked identity keeps nothing that the account gave it', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const linked = await linkWithTotp(keyward, user);
  const leaving = await signIn(keyward, linked);
  ok(await leaving.api.patch(`/identities/${leaving.id}`, { pubkey: 'AA', non_identified_pubkey: 'AA' }), 204);
  const { refresh_token } = await appTokens(leaving, app, 'openid offline_access');
  const halfway = await Login.begin(new Agent(keyward));
  ok(await halfway.identify(leaving.email));
  ok(await halfway.step('prehashed_password', user.password));

  const owner = await signIn(keyward, linked);
  ok(await switchTo(owner, user), 204);
  expect(verdict(await unlink(owner, leaving))).toEqual([409, { mfa_method: 'conflict' }]);
  await turnOnTotp({ ...owner, id: user.id });
  ok(await unlink(owner, leaving), 204);

  expect((await leaving.api.get('/csrf')).status).toBe(401);
  expect((await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token })).body.error).toBe(
    'invalid_grant',
  );
  expect((await halfway.step('totp', { code: await nextTotp(keyward, linked) })).status).toBe(403);
  for (const table of ['totp_factors', 'recovery_codes'])
    expect(await keyward.sql`select from ${keyward.sql(table)} where identity_id = ${leaving.id}`).toHaveLength(0);
  for (const { email } of [user, leaving]) await keyward.mailbox.next(email, /was unlinked/);

  const alone = await signIn(keyward, { email: leaving.email });
  expect(ok(await alone.api.get(`/identities/${leaving.id}`))).toMatchObject({
    has_account: false,
    mfa_method: 'disabled',
    pubkey: null,
    non_identified_pubkey: null,
  });
  expect((await alone.api.get(`/accounts/${user.accountId}/backup`)).status).toBe(403);
});

test('a switch that races an unlinking leaves no session on the identity that left', async ({ keyward }) => {
  const user = await signUp(keyward);
  for (let round = 0; round < 4; round++) {
    const [second, racer] = [await link(user), await signIn(keyward, user)];
    const [unlinked] = await Promise.all([unlink(user, second), switchTo(racer, second)]);
    ok(unlinked, 204);
    expect(await keyward.sql`select from sessions where identity_id = ${second.id}`).toHaveLength(0);
  }
});
