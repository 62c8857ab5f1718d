import { hash } from 'node:crypto';
import Hawk from 'hawk';
import { fromHex, xor } from '../../lib/sync/key-server/protocol/kdf';
import { N, pad } from '../../lib/sync/key-server/protocol/srp';
import { tokenKeys } from '../../lib/sync/key-server/protocol/tokens';
import { Agent, expect, newEmail, ok, randomHex, test, times } from '../harness';
import { anyPassword, CHEAP, Device, hex, PUBLIC_KEY, refused, resetCodeFor, SYNC_PASSWORD } from './key-server';

const JSON_TYPE = { 'content-type': 'application/json' };
const statuses = (responses) => responses.map(({ status }) => status).sort();

test('a replayed request is refused, in parallel too', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const headers = device.sign((await device.attach()).session, 'GET', '/v1/account/devices');
  const replay = () => device.agent.get('/v1/account/devices', headers);
  expect(statuses(await times(4, replay))).toEqual([200, 401, 401, 401]);
  refused(await replay(), 401, 108, /nonce/);
});

test('a stale timestamp is refused with the signed time, and spends nothing', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { keyFetch } = await device.attach();
  for (const options of [{ localtimeOffsetMsec: -62_000 }, { localtimeOffsetMsec: 300_000 }, { timestamp: 'soon' }]) {
    const response = await device.call(keyFetch, 'GET', '/account/keys', undefined, options);
    const { serverTime } = refused(response, 401, 110);
    const tsm = Hawk.crypto.calculateTsMac(serverTime, { key: keyFetch.hawkKey, algorithm: 'sha256' });
    expect(response.headers.get('www-authenticate')).toBe(
      `Hawk ts="${serverTime}", tsm="${tsm}", error="Stale timestamp"`,
    );
  }
  ok(await device.call(keyFetch, 'GET', '/account/keys', undefined, { localtimeOffsetMsec: 50_000 }));
});

test('a changed, removed or unsigned body is refused, as is a bad signature', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { session } = await device.attach();
  const path = '/v1/certificate/sign';
  const body = JSON.stringify({ publicKey: PUBLIC_KEY, duration: 1000 });
  const signed = device.sign(session, 'POST', path, body);
  const post = (sent, headers) => device.agent.post(path, sent, { ...JSON_TYPE, ...headers });

  refused(await post(body.replace('"duration":1', '"duration":9'), signed), 401, 108, /payload hash/);
  refused(await post(undefined, signed), 401, 108, /payload hash/);
  refused(await post(body, device.sign(session, 'POST', path)), 401, 108, /needs a payload hash/);
  refused(await post(body, device.sign({ ...session, hawkKey: hex(session.hawkKey) }, 'POST', path, body)), 401, 108);
  refused(await post(body, device.sign(session, 'POST', '/v1/session/destroy', body)), 401, 108, /Bad mac/);
  for (const authorization of ['Hawk', 'Hawk nonsense', `Hawk id="${session.id}"`]) {
    refused(await post(body, { authorization }), 401, 108, /header/);
  }
  refused(await post(body), 401, 109);
  ok(await post(body, signed));
});

test('a public key too deep to be signed is refused', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const body = JSON.stringify({ publicKey: { ...PUBLIC_KEY, extra: 'DEEP' }, duration: 1000 });
  const deep = body.replace('"DEEP"', `${'['.repeat(30_000)}${']'.repeat(30_000)}`);
  refused(await device.call((await device.attach()).session, 'POST', '/certificate/sign', deep), 400, 106, /32 levels/);
});

test('a single-use token is spent by any request that passes Hawk, and by only one', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const auth = await device.authToken();
  expect(statuses(await times(4, () => device.call(auth, 'POST', '/session/create')))).toEqual([200, 401, 401, 401]);
  refused(await device.call(auth, 'POST', '/account/destroy'), 401, 109, /^Unknown credentials$/);

  const { keyFetch } = await device.attach();
  ok(await device.call(keyFetch, 'GET', '/account/keys'));
  refused(await device.call(keyFetch, 'GET', '/account/keys'), 401, 109);

  const zeroVerifier = (reset) => ({ ...anyPassword(), bundle: hex(reset.bundleKey) });
  for (const [body, errno] of [
    [() => '{', 105],
    [() => ({ ...anyPassword(), bundle: 'ab' }), 106],
    [zeroVerifier, 106],
    [anyPassword, 107],
  ]) {
    const reset = await device.resetToken();
    refused(await device.call(reset, 'POST', '/account/reset', body(reset)), 400, errno);
    refused(await device.call(reset, 'POST', '/account/reset', body(reset)), 401, 109);
  }
  await device.authToken();
});

test('a token works only where its type belongs', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { session, keyFetch } = await device.attach();
  const calls = new Map([
    [await device.authToken(), ['POST /session/create', 'POST /password/change/start', 'POST /account/destroy']],
    [keyFetch, ['GET /account/keys']],
    [await device.resetToken(), ['POST /account/reset']],
    [(await device.forget()).keys, ['POST /password/forgot/resend_code', 'POST /password/forgot/verify_code']],
    [
      session,
      [
        'GET /account/devices',
        'GET /recovery_email/status',
        'POST /recovery_email/resend_code',
        'POST /certificate/sign',
        'POST /session/destroy',
      ],
    ],
  ]);
  for (const [token, own] of calls) {
    for (const call of [...calls.values()].flat().filter((call) => !own.includes(call))) {
      refused(await device.call(token, ...call.split(' ')), 401, 109);
    }
    expect((await device.call(token, ...own[0].split(' '))).status, own[0]).not.toBe(401);
  }
});

test('tokens last 15 minutes and an exchange one, but a session has no end', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { session, keyFetch } = await device.attach();
  const [auth, reset, forgot] = [await device.authToken(), await device.resetToken(), await device.forget()];
  const { proof } = await device.prove();
  const { sql } = keyward;
  await sql`update srp_exchanges set expires_at = expires_at - interval '60 s' where uid = ${device.uid}`;
  await sql`update sync_tokens set expires_at = expires_at - interval '15 min' where uid = ${device.uid}`;
  refused(await device.finish(proof), 401, 109);
  refused(await device.call(auth, 'POST', '/session/create'), 401, 109);
  refused(await device.call(keyFetch, 'GET', '/account/keys'), 401, 109);
  refused(await device.call(reset, 'POST', '/account/reset'), 401, 109);
  refused(await forgot.guess(forgot.code), 401, 109);
  ok(await device.devices(session));
});

test('a reset ends every token, and every sign-in under way', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { session, keyFetch } = await device.attach();
  const [auth, forgot, { proof }] = [await device.authToken(), await device.forget(), await device.prove()];
  const [replaced, reset] = [await device.resetToken(), await device.resetToken()];
  const send = (token) =>
    device.call(token, 'POST', '/account/reset', {
      ...anyPassword(),
      bundle: hex(xor(fromHex(randomHex(288)), token.bundleKey)),
    });
  refused(await send(replaced), 401, 109);
  expect(ok(await send(reset))).toEqual({});
  refused(await device.devices(session), 401, 109);
  refused(await device.call(keyFetch, 'GET', '/account/keys'), 401, 109);
  refused(await device.call(auth, 'POST', '/session/create'), 401, 109);
  refused(await forgot.guess(forgot.code), 401, 109);
  refused(await device.finish(proof), 401, 109);
});

test('a device that was being attached while the password changed gets no session', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const auth = await device.authToken();
  let attaching: Promise<unknown>;
  await keyward.sql.begin(async (sql) => {
    await sql`update sync_accounts set credentials_id = gen_random_uuid() where uid = ${device.uid}`;
    attaching = device.call(auth, 'POST', '/session/create');
    await expect.poll(async () => (await sql`select from sync_tokens where id = ${auth.id}`).length).toBe(0);
  });
  refused(await attaching, 401, 109);
});

test('a fourth guess at the code is refused, even if it is right', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const older = await device.forget();
  const { sent, keys, guess, code } = await device.forget();
  expect(sent).toEqual({
    forgotPasswordToken: expect.stringMatching(/^[0-9a-f]{64}$/),
    ttl: 900,
    codeLength: 8,
    tries: 3,
  });
  expect(code).toMatch(/^\d{8}$/);
  refused(await older.guess(older.code), 401, 109);

  expect(refused(await guess(''), 400, 106, /^Invalid code$/)).toMatchObject({ tries: 2, ttl: expect.any(Number) });
  refused(await guess(undefined), 400, 107);
  await keyward.sql`update sync_tokens set expires_at = expires_at - interval '100 s' where id = ${keys.id}`;
  const again = ok(await device.call(keys, 'POST', '/password/forgot/resend_code', { email: hex(device.email) }));
  expect(again).toEqual({ ...sent, tries: 2, ttl: expect.any(Number) });
  expect(again.ttl).toBeLessThanOrEqual(800);
  expect(await resetCodeFor(keyward, device.email)).toBe(code);
  expect(refused(await guess({ any: 'shape' }), 400, 106, /^Invalid code$/).tries).toBe(1);
  expect(refused(await guess(`1${code}`), 400, 106, /^Invalid code$/).tries).toBe(0);
  refused(await guess(code), 401, 109);
});

test('parallel guesses get three tries, and a pasted code works once', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const first = await device.forget();
  expect(statuses(await times(6, () => first.guess('wrong')))).toEqual([400, 400, 400, 401, 401, 401]);
  const { guess, code } = await device.forget();
  expect(statuses(await times(3, () => guess(` ${code.slice(0, 4)}-${code.slice(4)}\n`)))).toEqual([200, 401, 401]);
});

test('an unverified account gets no keys and no certificate, and expires after a day', async ({ keyward }) => {
  const device = await Device.create(keyward, { verified: false });
  const { agent, uid, email, code } = device;
  const [first, second] = [await device.attach(), await device.attach()];
  refused(await device.call(first.keyFetch, 'GET', '/account/keys'), 400, 104, /^Unverified account$/);
  refused(await device.call(first.keyFetch, 'GET', '/account/keys'), 401, 109);
  refused(
    await device.call(first.session, 'POST', '/certificate/sign', { publicKey: PUBLIC_KEY, duration: 5 }),
    400,
    104,
  );
  const [{ hours }] = await keyward.sql`
    select round(extract(epoch from expires_at - now()) / 3600)::int as hours from sync_tokens where id = ${second.keyFetch.id}`;
  expect(hours).toBe(24);

  const verify = (body) => agent.post('/v1/recovery_email/verify_code', body);
  for (const wrong of [randomHex(32), 'abc', '', 7, null]) {
    refused(await verify({ uid, code: wrong }), 400, 106, /^Incorrect verification code$/);
  }
  refused(await verify({ uid: crypto.randomUUID(), code }), 400, 102);
  await keyward.sql`update sync_accounts set created_at = now() - interval '24 h' where uid = ${uid}`;
  refused(await verify({ uid, code }), 400, 102);
  refused(await device.devices(first.session), 401, 109);
  ok(await agent.post('/v1/account/create', { email: hex(email), ...anyPassword() }));
});

test('A = 0 is refused, and an exchange takes one proof', async ({ keyward }) => {
  const device = await Device.create(keyward);
  for (const A of ['0', hex(pad(0n)), hex(pad(N))]) {
    const { proof, B } = await device.prove();
    // With this A the shared secret is 0, whatever the password.
    const M = hash('sha256', Buffer.concat([pad(BigInt(`0x${A}`)), fromHex(B), pad(0n)]));
    refused(await device.finish({ ...proof, A, M }), 400, 106, /^A: /);
    refused(await device.finish(proof), 401, 109);
  }
  const { proof } = await device.prove();
  refused(await device.finish({ ...proof, A: (2n * N).toString(16) }), 400, 106, /^A: /);
  refused(await device.finish({ ...proof, M: randomHex(32) }), 400, 103, /^Incorrect password$/);
  refused(await device.finish(proof), 401, 109);
});

test('guessing is limited across both ways in, and does not lock the owner out elsewhere', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const withPassword = (agent, password) => agent.post('/v1/auth/password', { email: hex(device.email), password });
  for (let round = 0; round < 5; round++) {
    refused(await withPassword(device.agent, 'wrong'), 400, 103);
    refused(await device.finish((await device.prove('wrong')).proof), 400, 103);
  }
  const limited = await withPassword(device.agent, SYNC_PASSWORD);
  expect(String(refused(limited, 429, 113).retryAfter)).toBe(limited.headers.get('retry-after'));
  refused(await device.finish((await device.prove()).proof), 429, 113);
  const { sessionToken } = ok(await withPassword(new Agent(keyward), SYNC_PASSWORD));
  ok(await device.devices(tokenKeys('sessionToken', fromHex(sessionToken))));
});

test('mail to one address is limited', async ({ keyward }) => {
  const { email } = await Device.create(keyward);
  const send = () => new Agent(keyward).post('/v1/password/forgot/send_code', { email: hex(email) });
  expect(statuses(await times(10, send))).toEqual(Array(10).fill(200));
  refused(await send(), 429, 113);
});

test('the server does not stretch a password at costs above its ceiling', async ({ agent }) => {
  for (const costs of [{ scrypt_N: 2 ** 20 }, { scrypt_p: 2 }, { PBKDF2_rounds_2: 100_001 }, { scrypt_N: 65_536 }]) {
    const [email, { srp, passwordStretching }] = [hex(newEmail()), anyPassword()];
    ok(await agent.post('/v1/account/create', { email, srp, passwordStretching: { ...passwordStretching, ...costs } }));
    refused(await agent.post('/v1/auth/password', { email, password: 'x' }), 400, 106, /use SRP/);
  }
});

test('malformed requests get their own errno', async ({ keyward, agent }) => {
  const create = (body, headers) => agent.post('/v1/account/create', body, headers);
  const good = { email: hex(newEmail()), ...anyPassword() };
  refused(await create('{"email":', JSON_TYPE), 400, 105);
  refused(await create(JSON.stringify(good)), 400, 105, /application\/json/);
  refused(await create([]), 400, 106);
  refused(await create({ ...good, email: 'me@example.com' }), 400, 106, /^email: .* hex/);
  refused(await create({ ...good, email: hex('no address') }), 400, 106, /^email/);
  refused(await create({ ...good, srp: { ...good.srp, verifier: hex(pad(N)) } }), 400, 106, /^srp.verifier/);
  refused(await create({ ...good, srp: { ...good.srp, verifier: '' } }), 400, 106, /^srp.verifier/);
  refused(await create({ ...good, srp: { ...good.srp, salt: undefined } }), 400, 107, /^srp.salt is required$/);
  refused(await create({ ...good, passwordStretching: CHEAP }), 400, 107);
  refused(await create(), 400, 107, /^email/);
  refused(await create({ ...good, filler: 'x'.repeat(70_000) }), 413, 112);

  const body = new Blob([JSON.stringify(good)]).stream();
  const chunked = await fetch(`${keyward.url}/v1/account/create`, {
    method: 'POST',
    headers: JSON_TYPE,
    body,
    duplex: 'half',
  });
  refused({ status: chunked.status, body: await chunked.json() }, 411, 111);

  for (const path of ['auth/start', 'auth/password', 'password/forgot/send_code']) {
    refused(await agent.post(`/v1/${path}`, { email: good.email, password: 'x' }), 400, 102, /^Unknown account$/);
  }
  expect(statuses(await times(3, () => create(good)))).toEqual([200, 400, 400]);
  const { info, email } = refused(await create(good), 400, 101, /^Account already exists$/);
  expect(email).toBe(good.email);
  expect(ok(await agent.get(info))).toContainEqual({ errno: 101, status: 400, message: 'Account already exists' });
  refused(await agent.get('/v1/nothing'), 404, 999);
  refused(await agent.get('/v1/account/create'), 405, 999);
});

test('a page on any origin may call the key server, and read the refusal', async ({ agent }) => {
  const origin = { origin: 'https://static.example' };
  const preflight = { ...origin, 'access-control-request-method': 'POST' };
  for (const path of ['/v1/recovery_email/verify_code', '/v1/auth/start', '/v1/certificate/sign']) {
    const { status, headers } = await agent.send('OPTIONS', path, undefined, preflight);
    expect([200, 204]).toContain(status);
    expect(headers.get('access-control-allow-headers')).toBe('authorization, content-type');
    expect(headers.get('access-control-allow-origin')).toBe('*');
    const refusal = await agent.post(path, {}, origin);
    expect(refusal.headers.get('access-control-allow-origin')).toBe('*');
    expect(refusal.headers.get('access-control-expose-headers')).toContain('www-authenticate');
  }
  expect((await agent.get('/sync-accounts', origin)).headers.has('access-control-allow-origin')).toBe(false);
});
