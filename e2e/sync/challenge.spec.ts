import sharp from 'sharp';
import {
  Agent,
  appTokens,
  basic,
  dumpDatabase,
  expect,
  newEmail,
  ok,
  signUp,
  test,
  times,
  withToken,
} from '../harness';
import { NO_ENTRY, newChallenge, PasswordApp, rejected } from './challenge';

const CLOSED = 'Authorized session required';
const WRONG = 'f'.repeat(64);

test('app tokens are shown once, listed with their last use, and revoked', async ({ keyward, agent }) => {
  const [user, other] = [await signUp(keyward, { email: `zoë-${newEmail()}` }), await signUp(keyward)];
  const path = `/accounts/${user.accountId}/app-tokens`;
  const app = await PasswordApp.create(user, ' My\nphone ');
  await keyward.mailbox.next(user.email, /app token was created/);
  expect(app.token).toMatch(/^([a-z2-9]{5}-){4}[a-z2-9]{5}$/);
  const listed = { id: app.id, name: 'My phone', created_at: expect.any(String), last_used_at: null };
  expect(ok(await user.api.get(path))).toEqual([listed]);

  const keepAlive = (headers) => agent.get('/index.php/apps/passwords/api/1.0/session/keepalive', headers);
  const asTyped = basic(user.email.toUpperCase(), `${app.token.toUpperCase().replaceAll('-', ' ')}\n`);
  expect(ok(await keepAlive(asTyped))).toEqual({ success: true });
  expect(ok(await user.api.get(path))).toEqual([{ ...listed, last_used_at: expect.any(String) }]);
  for (const headers of [
    {},
    basic(other.email, app.token),
    basic(user.email, user.password.hash_base64),
    basic(user.email, user.token),
    basic(user.email, ''),
    { authorization: `Bearer ${app.token}` },
  ]) {
    const response = await keepAlive(headers);
    rejected(response, 401, NO_ENTRY);
    expect(response.headers.get('www-authenticate')).toMatch(/^Basic /);
  }
  expect((await keepAlive({ 'sec-fetch-site': 'none' })).headers.has('www-authenticate')).toBe(false);

  ok(await other.api.get(path), 403);
  ok(await other.api.delete(`/accounts/${other.accountId}/app-tokens/${app.id}`), 404);
  ok(await user.api.post(path, { name: ' ' }), 400);
  await keyward.sql`update sessions set authenticated_at = now() - interval '11 min' where id = ${user.sessionId}`;
  expect(ok(await user.api.post(path, { name: 'Late' }), 403).origin).toBe('acr');
  expect(ok(await user.api.post(`/accounts/${user.accountId}/reset`, {}), 403).origin).toBe('acr');
  ok(await user.api.delete(`${path}/${app.id}`), 204);
  rejected(await keepAlive(asTyped), 401, NO_ENTRY);
});

test('a challenge is set, opened and changed', async ({ keyward }) => {
  const app = await PasswordApp.create(await signUp(keyward));
  expect(ok(await app.get('session/request'))).toEqual({});
  rejected(await app.get('account/challenge/get'), 404, 'Not found');
  rejected(await app.post('keychain/set', { id: 'CSEv1r1', data: 'ab' }), 400, 'Challenge required');
  expect(ok(await app.afresh().post('session/open', {}))).toEqual({ success: true, keys: [] });

  const [first, second] = [newChallenge(), newChallenge()];
  expect(ok(await app.post('account/challenge/set', { ...first, oldSecret: null }))).toEqual({ success: true });
  expect(ok(await app.post('keychain/set', { id: 'CSEv1r1', data: 'c0ffee' }))).toEqual({ id: 'CSEv1r1' });
  await keyward.mailbox.next(app.user.email, /passphrase was set/);

  const later = app.afresh();
  const challenge = { salts: first.data, type: 'PWDv1r1', token: 'PWDv1r1' };
  expect(ok(await later.get('session/request'))).toEqual({ challenge });
  expect(ok(await later.get('account/challenge/get'))).toEqual(challenge);
  for (const call of ['GET session/close', 'GET account/reset', 'POST account/reset', 'POST keychain/set']) {
    rejected(await later.send(...call.split(' ')), 412, CLOSED);
  }
  const { session } = later;
  const opened = { success: true, keys: { CSEv1r1: 'c0ffee' } };
  expect(ok(await later.open(first.secret))).toEqual(opened);
  expect(later.session).toBe(session);
  expect(ok(await later.open('ignored'))).toEqual(opened);
  expect(ok(await later.get('session/request'))).toEqual({});

  const changer = app.afresh();
  const change = (oldSecret) => changer.post('account/challenge/set', { ...second, oldSecret });
  rejected(await change(null), 401, 'Passphrase invalid');
  rejected(await change(WRONG), 401, 'Passphrase invalid');
  rejected(await change('short'), 400, 'Secret invalid');
  ok(await change(first.secret));
  for (const open of [changer, later]) expect(ok(await open.get('session/request'))).toEqual({});
  rejected(await app.afresh().open(first.secret), 401, 'Passphrase invalid');
  expect(ok(await app.afresh().open(second.secret))).toEqual(opened);

  const seen = (await dumpDatabase(keyward)) + keyward.output;
  expect(seen).toContain(second.data[2]);
  for (const secret of [first.secret, second.secret, app.token, app.token.replaceAll('-', ''), app.session]) {
    expect(seen).not.toContain(secret);
  }
});

test('a session that opened before there was a challenge must answer it too', async ({ keyward }) => {
  const user = await signUp(keyward);
  const early = await PasswordApp.create(user);
  ok(await early.open());
  await PasswordApp.withKeychain(user);
  rejected(await early.post('keychain/set', { id: 'CSEv1r1', data: 'ab' }), 412, CLOSED);
  rejected(await early.open(WRONG), 401, 'Passphrase invalid');
});

test('malformed arguments are refused, and forms and queries work', async ({ keyward }) => {
  const app = await PasswordApp.create(await signUp(keyward));
  const { secret, data } = newChallenge();
  const set = (body) => app.post('account/challenge/set', body);
  for (const bad of [undefined, 'ab', 'z'.repeat(64), 7])
    rejected(await set({ secret: bad, data }), 400, 'Secret invalid');
  for (const bad of [undefined, 'ab', data.slice(1), data.toReversed(), [...data, 'ab'], [data[0], data[1], 5]]) {
    rejected(await set({ secret, data: bad }), 400, 'Salts invalid');
  }
  rejected(await set('{'), 400, 'The body must be JSON or a form');
  ok(await set(new URLSearchParams([['secret', secret], ...data.map((salt) => ['data[]', salt])])));
  ok(await app.afresh().post(`session/open?challenge=${secret}`));

  rejected(await app.post('keychain/set', { id: '__proto__', data: 'ab' }), 400, 'Keychain invalid');
  ok(await app.post('keychain/set', { id: 'one', data: 'a'.repeat(600_000) }));
  ok(await app.post('keychain/set', { id: 'two', data: 'a'.repeat(600_000) }), 413);
  rejected(await app.get('password/list'), 404, 'There is no such route.');
});

test('a session ends when closed, after ten idle minutes, or when another token shows it', async ({ keyward }) => {
  const app = await PasswordApp.withKeychain(await signUp(keyward));
  const isOpen = async (one, headers) => !ok(await one.get('session/request', headers)).challenge;
  const idle = (time) =>
    keyward.sql`update challenge_sessions set expires_at = expires_at - ${time}::interval where app_token_id = ${app.id}`;
  for (const time of ['6 min', '6 min']) {
    await idle(time);
    expect(await isOpen(app)).toBe(true);
  }
  expect((await app.get('session/keepalive')).headers.get('set-cookie')).toContain(`nc_passwords=${app.session};`);
  expect(await isOpen(app.afresh(), { cookie: `nc_passwords=${app.session}`, 'x-api-session': 'null' })).toBe(true);
  await idle('10 min');
  expect(await isOpen(app)).toBe(false);

  ok(await app.open(app.challenge.secret));
  const closed = app.session;
  expect((await app.send('HEAD', 'session/close')).status).toBe(405);
  expect(ok(await app.get('session/close'))).toEqual({ success: true });
  expect(app.session).not.toBe(closed);
  expect(await isOpen(app.afresh(), { 'x-api-session': closed })).toBe(false);

  ok(await app.open(app.challenge.secret));
  expect(await isOpen(await PasswordApp.create(app.user), { 'x-api-session': app.session })).toBe(false);
  expect(await isOpen(app)).toBe(false);
});

test('from the fifth failure on, each costs its app token, until the passphrase is given', async ({ keyward }) => {
  const user = await signUp(keyward);
  const owner = await PasswordApp.withKeychain(user);
  const [first, second] = [await PasswordApp.create(user), await PasswordApp.create(user)];
  rejected(await first.open('short'), 400, 'Secret invalid');
  for (const secret of [WRONG, undefined, WRONG]) rejected(await first.open(secret), 401, 'Passphrase invalid');
  rejected(
    await first.post('account/challenge/set', { ...newChallenge(), oldSecret: WRONG }),
    401,
    'Passphrase invalid',
  );
  rejected(await first.open(WRONG), 403, 'Too many failed login attempts');
  rejected(await first.open(owner.challenge.secret), 401, NO_ENTRY);
  await keyward.mailbox.next(user.email, /wrong passphrases/);
  rejected(await second.open(WRONG), 403, 'Too many failed login attempts');

  ok(await owner.afresh().open(owner.challenge.secret));
  rejected(await owner.afresh().open(WRONG), 401, 'Passphrase invalid');
});

test('parallel guesses get five tries', async ({ keyward }) => {
  const app = await PasswordApp.withKeychain(await signUp(keyward));
  const guess = () => app.post('account/challenge/set', { ...newChallenge(), oldSecret: WRONG });
  const messages = (await times(8, guess)).map(({ body }) => body.message).sort();
  expect(messages).toEqual([
    ...Array(3).fill(NO_ENTRY),
    ...Array(4).fill('Passphrase invalid'),
    'Too many failed login attempts',
  ]);
});

test('opening is limited to ten calls in thirty seconds', async ({ keyward }) => {
  const app = await PasswordApp.create(await signUp(keyward));
  const answers = await times(11, () => app.open());
  const [limited, ...more] = answers.filter(({ status }) => status !== 200);
  rejected(limited, 429, 'Too many requests');
  expect([more, limited.headers.has('retry-after')]).toEqual([[], true]);
});

test('a reset code belongs to its session, and lasts five tries or ten minutes', async ({ keyward }) => {
  const app = await PasswordApp.create(await signUp(keyward));
  const ask = async () => ok(await app.post('account/reset'), 202).code;
  const refuses = async (one, code) => rejected(await one.post('account/reset', { code }), 403, 'Invalid reset code');
  await refuses(app, 'none');
  const replaced = await ask();
  const code = await ask();
  expect(code).toMatch(/^([A-Za-z0-9]{4}-){3}[A-Za-z0-9]{4}$/);
  await refuses(app.afresh(), code);
  for (const wrong of [replaced, 'z', 'a', 'b', 'c', code]) await refuses(app, wrong);

  ok(await app.get('account/reset?code='), 202);
  ok(await app.post('account/reset', { code: '' }), 202);
  const late = await ask();
  await keyward.sql`
    update account_reset_codes set expires_at = expires_at - interval '10 min' where account_id = ${app.user.accountId}`;
  await refuses(app, late);

  const last = await ask();
  for (const wrong of ['a', 'b', 'c', 'd']) await refuses(app, wrong);
  expect(ok(await app.get(`account/reset?code=${last}`))).toEqual({ status: 'ok' });
  await refuses(app, last);
});

test('a reset blanks the account, keeps the ways in, and destroys no key', async ({ keyward, app: client }) => {
  const user = await signUp(keyward, { backup: 'the vault' });
  const { api, id, accountId, email } = user;
  const app = await PasswordApp.withKeychain(user);
  const elsewhere = app.afresh();
  ok(await elsewhere.open(app.challenge.secret));
  const before = ok(await api.get(`/identities/${id}`));
  ok(await api.patch(`/identities/${id}`, { display_name: 'Chosen', notifications: 'frequent' }), 204);
  const form = new FormData();
  const picture = sharp({ create: { width: 8, height: 8, channels: 3, background: 'red' } });
  form.set('avatar', new Blob([await picture.png().toBuffer()]), 'avatar.png');
  ok(await api.put(`/identities/${id}/avatar`, form), 204);
  ok(await api.post('/backup-key-shares', { account_id: accountId, share: 'abcd', other_share_hash: 'efgh' }), 201);
  const { access_token } = await appTokens(user, client);

  const sessions = [app.session, elsewhere.session];
  expect(ok(await app.reset())).toEqual({ status: 'ok' });
  await keyward.mailbox.next(email, /account was reset/);
  rejected(await elsewhere.get('account/challenge/get'), 404, 'Not found');
  for (const { session } of [app, elsewhere]) expect(sessions).not.toContain(session);
  expect(ok(await api.get(`/identities/${id}`))).toEqual(before);
  expect(ok(await api.get(`/identities/${id}/notifications`))).toEqual([]);
  expect(ok(await api.get(`/identities/${id}/apps`))).toEqual([]);
  expect(await keyward.sql`select from avatars where identity_id = ${id}`).toHaveLength(0);
  ok(await withToken(keyward, access_token).get('/auth/userinfo'), 401);
  ok(await api.get('/backup-key-shares/efgh'), 404);
  expect(ok(await api.get(`/accounts/${accountId}/backup`)).data).toBe('');
  const [archive] = ok(await api.get('/backup-archives'));
  expect(ok(await api.get(`/backup-archives/${archive.id}/data`))).toBe('the vault');

  const newer = await PasswordApp.withKeychain(user, 'decaf');
  const [retained] = await keyward.json('challenge', 'list', email);
  expect(retained).toMatchObject({ reason: 'reset', keychains: ['CSEv1r1'] });
  expect(Date.parse(retained.erase_at) - Date.parse(retained.created_at)).toBe(30 * 86_400_000);
  const stranger = await signUp(keyward);
  expect((await keyward.cli('challenge', 'restore', stranger.email, retained.id)).stderr).toContain(
    'no such challenge',
  );
  await keyward.json('challenge', 'restore', email, retained.id);
  rejected(await newer.post('keychain/set', { id: 'CSEv1r1', data: 'ab' }), 412, CLOSED);
  expect(ok(await app.open(app.challenge.secret)).keys).toEqual({ CSEv1r1: 'c0ffee' });
  expect((await keyward.json('challenge', 'list', email)).map(({ reason }) => reason)).toEqual(['restore', 'reset']);
});

test("the keychain from before a day's first overwrite can be brought back", async ({ keyward }) => {
  const app = await PasswordApp.withKeychain(await signUp(keyward), 'precious');
  for (const data of ['junk', 'more junk']) ok(await app.post('keychain/set', { id: 'CSEv1r1', data }));
  await keyward.mailbox.next(app.user.email, /keychain was updated/);
  const oldest = (await keyward.json('challenge', 'list', app.user.email)).at(-1);
  await keyward.json('challenge', 'restore', app.user.email, oldest.id);
  expect(ok(await app.open(app.challenge.secret)).keys).toEqual({ CSEv1r1: 'precious' });

  // The restored challenge gets a copy of its own on the same day.
  ok(await app.post('keychain/set', { id: 'CSEv1r1', data: 'junk' }));
  const retained = await keyward.json('challenge', 'list', app.user.email);
  expect(retained.map(({ reason }) => reason)).toEqual(['change', 'restore', 'change']);
});

test('plain HTTP is served while the public URL is http', async ({ keyward }) => {
  const { user, token } = await PasswordApp.create(await signUp(keyward));
  const headers = { ...basic(user.email, token), 'x-forwarded-proto': 'http' };
  ok(await new Agent(keyward).get('/api/1.0/session/keepalive', headers));
});
