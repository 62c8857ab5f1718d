import { createPublicKey, verify } from 'node:crypto';
import Hawk from 'hawk';
import { KeyServerClient } from '../../lib/sync/key-server/client';
import { fromHex, xor } from '../../lib/sync/key-server/protocol/kdf';
import { pad, privateKey, publicValue } from '../../lib/sync/key-server/protocol/srp';
import { passwordKeys, STANDARD_COSTS } from '../../lib/sync/key-server/protocol/stretch';
import { tokenKeys } from '../../lib/sync/key-server/protocol/tokens';
import { Agent, dumpDatabase, expect, newEmail, ok, startPeer, test, times } from '../harness';
import { codeBlocks, exampleIn, outputOf, startModule } from '../harness/docs';
import { megabytesOf, watchMemory } from '../harness/processes';
import {
  Device,
  hex,
  linkIn,
  newClient,
  PUBLIC_KEY,
  refused,
  resetCodeFor,
  SYNC_PASSWORD,
  verificationMail,
} from './key-server';

const keysOf = async (client, email, password) => (await client.signIn(email, password)).fetchKeys();

test('the four flows keep kA throughout, and kB until the password is forgotten', async ({ keyward }) => {
  const [client, email] = [newClient(keyward), newEmail()];
  const uid = await client.createAccount(email, 'first');
  const laptop = await client.signIn(email, 'first', { name: 'Laptop', type: 'computer' });
  expect(await laptop.session.isVerified()).toBe(false);
  const mail = await verificationMail(keyward, email);
  const code = mail.headers.get('x-verify-code');
  expect(mail.headers.get('x-uid')).toBe(uid);
  expect(linkIn(mail)).toBe(`${keyward.url}/v1/verify_email#uid=${uid}&code=${code}`);
  expect(code).toMatch(/^[0-9a-f]{64}$/);
  await laptop.session.resendVerification();
  expect(linkIn(await verificationMail(keyward, email))).toBe(linkIn(mail));
  await client.verifyEmail(uid, code);
  await client.verifyEmail(uid, code);
  const keys = await laptop.fetchKeys();
  expect(keys.kA).not.toEqual(keys.kB);

  const phone = await client.signIn(email, 'first');
  expect(await phone.fetchKeys()).toEqual(keys);
  expect(await client.resume(phone.session.token).devices()).toEqual([
    { id: expect.stringMatching(/^[0-9a-f-]{36}$/), name: 'Laptop', type: 'computer' },
    { id: expect.any(String), name: 'Unnamed device', type: 'unknown' },
  ]);
  await phone.session.signOut();
  await expect(phone.session.devices()).rejects.toThrow('errno 109');
  expect(await laptop.session.devices()).toHaveLength(1);

  await client.changePassword(email, 'first', 'second');
  await keyward.mailbox.next(email, /sync password was changed/);
  await expect(laptop.session.devices()).rejects.toThrow('errno 109');
  await expect(client.signIn(email, 'first')).rejects.toThrow('Incorrect password (errno 103)');
  expect(await keysOf(client, email, 'second')).toEqual(keys);

  const forgotten = await client.forgotPassword(email);
  await forgotten.reset(await resetCodeFor(keyward, email), 'third');
  await keyward.mailbox.next(email, /sync password was reset/);
  const after = await keysOf(client, email, 'third');
  expect(after.kA).toEqual(keys.kA);
  expect(after.kB).not.toEqual(keys.kB);

  await client.destroyAccount(email, 'third');
  await keyward.mailbox.next(email, /sync account was deleted/);
  await expect(client.signIn(email, 'third')).rejects.toThrow('Unknown account (errno 102)');
  expect(await client.createAccount(email, 'fourth')).not.toBe(uid);
});

test('the example in the docs runs, at the standard costs', async ({ keyward }) => {
  const email = newEmail();
  const example = startModule(exampleIn('key-server.md'), { KEYWARD_URL: keyward.url, EMAIL: email });
  const output = outputOf(example);
  const { headers } = await verificationMail(keyward, email);
  await newClient(keyward).verifyEmail(headers.get('x-uid'), headers.get('x-verify-code'));
  example.stdin.end(`${await resetCodeFor(keyward, email)}\n`);
  expect((await output).match(/kA \w+, kB \w+/g)).toEqual(['kA same, kB same', 'kA same, kB same', 'kA same, kB new']);
});

test("the client's verifyCertificate refuses what is expired, changed or another's", async ({ keyward, agent }) => {
  const { verifyCertificate } = await import('../../dist/key-server-client.js');
  const device = await Device.create(keyward);
  const { session } = await device.attach();
  const sign = async (duration) =>
    ok(await device.call(session, 'POST', '/certificate/sign', { publicKey: PUBLIC_KEY, duration })).cert;
  const [brief, lasting, document] = [
    await sign(1),
    await sign(600_000),
    ok(await agent.get('/.well-known/browserid')),
  ];

  const { uid, publicKey, issuedAt, expiresAt } = await verifyCertificate(lasting, keyward.url);
  expect([uid, publicKey, expiresAt - issuedAt]).toEqual([device.uid, PUBLIC_KEY, 600_000]);
  const example = startModule(codeBlocks('key-server.md', 'js')[1], { KEYWARD_URL: keyward.url, CERTIFICATE: lasting });
  expect(await outputOf(example)).toContain(`${uid} has this ${publicKey.algorithm} key`);
  await expect(verifyCertificate(brief, keyward.url)).rejects.toThrow('has expired');
  await expect(verifyCertificate(lasting, 'http://localhost:1', document)).rejects.toThrow('was issued by');
  const changed = brief.split('.').with(1, lasting.split('.')[1]).join('.');
  await expect(verifyCertificate(changed, keyward.url, document)).rejects.toThrow('signature');
});

test('a certificate verifies against /.well-known/browserid', async ({ keyward, agent }) => {
  const device = await Device.create(keyward);
  const { session } = await device.attach();
  const sign = (publicKey, duration) => device.call(session, 'POST', '/certificate/sign', { publicKey, duration });
  const [header, payload, signature] = ok(await sign(PUBLIC_KEY, 86_400_000)).cert.split('.');

  const { n, e, algorithm } = ok(await agent.get('/.well-known/browserid'))['public-key'];
  expect({ algorithm, e }).toEqual({ algorithm: 'RS', e: '65537' });
  const jwk = { kty: 'RSA', e: 'AQAB', n: fromHex(BigInt(n).toString(16)).toString('base64url') };
  const key = createPublicKey({ format: 'jwk', key: jwk });
  expect(verify('sha256', Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, 'base64url'))).toBe(true);
  expect(Buffer.from(header, 'base64url').toString()).toBe('{"alg":"RS256"}');
  const claims = Buffer.from(payload, 'base64url').toString();
  const [{ iat }, { host }] = [JSON.parse(claims), new URL(keyward.url)];
  const principal = { email: `${device.uid}@${host}` };
  expect(claims).toBe(JSON.stringify({ 'public-key': PUBLIC_KEY, principal, iat, exp: iat + 86_400_000, iss: host }));
  expect(Math.abs(iat - Date.now())).toBeLessThan(600_000);

  const dsa = { algorithm: 'DS', y: 'ab', p: 'cd', q: 'ef', g: '2' };
  ok(await sign(dsa, 0));
  for (const duration of [86_400_001, -1, 1.5, '5']) refused(await sign(PUBLIC_KEY, duration), 400, 106, /duration/);
  refused(await sign({ ...dsa, n: '5' }, 5), 400, 106, /publicKey.n/);
  refused(await sign({ ...PUBLIC_KEY, n: 'ab' }, 5), 400, 106, /decimal/);
  refused(await sign({ algorithm: 'RS', n: '5' }, 5), 400, 107, /publicKey.e/);
});

test('an address is found however it is typed, and keys derive from its first spelling', async ({ keyward, agent }) => {
  const [client, normal] = [newClient(keyward), `andré-${newEmail()}`];
  const first = normal.toUpperCase().normalize('NFD');
  const uid = await client.createAccount(first, 'first');
  await client.verifyEmail(uid, (await verificationMail(keyward, normal)).headers.get('x-verify-code'));
  await expect(client.createAccount(normal, 'other')).rejects.toThrow('Account already exists (errno 101)');
  expect(ok(await agent.post('/v1/auth/start', { email: hex(` ${normal} `) })).email).toBe(hex(first));
  expect(await keysOf(client, normal, 'first')).toEqual(await keysOf(client, first, 'first'));
  await (await client.forgotPassword(normal)).reset(await resetCodeFor(keyward, normal), 'second');
  ok(await agent.post('/v1/auth/password', { email: hex(normal), password: 'second' }));
});

test('what older clients send is accepted', async ({ keyward, agent }) => {
  expect(ok(await agent.get('/__heartbeat__'))).toEqual({});
  expect(ok(await agent.post('/v1/get_random_bytes')).data).toMatch(/^[0-9a-f]{64}$/);
  const device = await Device.create(keyward);
  // 2 to the power 2000 starts with zero bytes, and has an odd number of digits without them.
  const { proof, B } = await device.prove(SYNC_PASSWORD, 2000n);
  expect(B).toHaveLength(512);
  ok(await device.finish({ ...proof, A: proof.A.replace(/^0+/, ''), unknown: true }));
  ok(await device.call(await device.authToken(), 'POST', '/session/create', {}));
  const { session } = await device.attach();
  ok(await device.call(session, 'POST', '/recovery_email/resend_code', { email: hex(device.email) }));
  ok(await device.call(session, 'GET', '/account/devices?a=%20b', undefined, { ext: 'x', app: 'y', dlg: 'z' }));
  ok(await device.call(session, 'POST', '/session/destroy', undefined, { payload: '', contentType: '' }));
});

test('the client corrects a wrong clock, and refuses weak stretching', async ({ keyward }) => {
  const { client, email } = await Device.create(keyward);
  Hawk.utils.setTimeFunction(() => Date.now() - 3_600_000);
  try {
    expect(await (await client.signIn(email, SYNC_PASSWORD)).session.isVerified()).toBe(true);
  } finally {
    Hawk.utils.setTimeFunction(Date.now);
  }
  await expect(new KeyServerClient(keyward.url).signIn(email, SYNC_PASSWORD)).rejects.toThrow('too little stretching');
});

test('no key, verifier, token or code is in the database or the log', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const { kA, kB } = await keysOf(device.client, device.email, SYNC_PASSWORD);
  const { tokens, session } = await device.attach();
  const { sent } = await device.forget();
  const started = ok(await device.agent.post('/v1/auth/start', { email: hex(device.email) }));
  const { srpPW, unwrapBKey } = await passwordKeys(
    Buffer.from(device.email),
    SYNC_PASSWORD,
    started.passwordStretching,
  );
  const verifier = pad(publicValue(privateKey(fromHex(started.srp.salt), Buffer.from(device.email), srpPW)));
  ok(await device.agent.post('/v1/auth/password', { email: hex(device.email), password: SYNC_PASSWORD }));

  const seen = (await dumpDatabase(keyward)) + keyward.output;
  expect(seen).toContain(started.srp.salt);
  const secrets = [kA, kB, xor(kB, unwrapBKey), verifier, ...tokens, session.hawkKey];
  for (const secret of [...secrets, fromHex(sent.forgotPasswordToken), fromHex(device.code)]) {
    for (const encoding of ['hex', 'base64', 'base64url']) expect(seen).not.toContain(secret.toString(encoding));
  }
  for (const text of [started.srpToken, SYNC_PASSWORD]) expect(seen).not.toContain(text);
});

test('two nodes share verifications, nonces and the certificate key', async ({ keyward, startKeyward }) => {
  const peer = await startPeer(startKeyward, keyward, { KEYWARD_DATABASE_POOL: '2', KEYWARD_MAX_REQUESTS: '8' });
  const other = new Agent({ url: peer.direct });
  const device = await Device.create(keyward, { verified: false });
  const { session } = await device.attach();

  // It is signed for the public URL, whichever host and port it reaches.
  const signed = device.sign(session, 'GET', '/v1/account/devices');
  ok(await other.get('/v1/account/devices', { ...signed, 'x-forwarded-host': 'other.example' }));
  refused(await device.agent.get('/v1/account/devices', signed), 401, 108, /nonce/);
  const forPeer = device.sign(session, 'GET', `${peer.direct}/v1/account/devices`);
  refused(await other.get('/v1/account/devices', forPeer), 401, 108, /Bad mac/);
  const documents = await Promise.all([other, device.agent].map((agent) => agent.get('/.well-known/browserid')));
  expect(ok(documents[0])).toEqual(ok(documents[1]));

  // There are more streams than the node has database connections, or room for requests.
  const streams = [];
  await expect(async () => {
    while (streams.length < 10) {
      const stream = await device.listen(session, peer.direct);
      expect(stream.response.headers.get('content-type')).toBe('text/event-stream');
      expect(await stream.next()).toEqual({ email: hex(device.email), verified: false });
      streams.push(stream);
    }
  }).toPass();
  await device.client.verifyEmail(device.uid, device.code);
  for (const stream of streams) {
    await expect.poll(stream.next).toEqual({ email: hex(device.email), verified: true });
    expect(await stream.next()).toBeUndefined();
  }

  const waiting = await Device.create(keyward, { verified: false });
  const stream = await waiting.listen((await waiting.attach()).session, peer.direct);
  await peer.stop();
  await expect.poll(stream.next).toBeUndefined();
});

test('a stream gives up its place when the client leaves, and ends with its session', async ({ keyward }) => {
  const device = await Device.create(keyward, { verified: false });
  const { session } = await device.attach();
  const streams = await times(10, () => device.listen(session));
  const { response } = await device.listen(session);
  expect([response.status, response.headers.get('retry-after')]).toEqual([429, '30']);

  await streams.pop().leave();
  await expect.poll(async () => (await device.listen(session)).response.status).toBe(200);
  ok(await device.call(session, 'POST', '/session/destroy'));
  await expect.poll(streams[0].next).toBeUndefined();
});

test('fifty calls with a password are stretched a few at a time, while other routes answer', async ({ keyward }) => {
  const device = await Device.create(keyward, { costs: STANDARD_COSTS });
  const body = { email: hex(device.email), password: SYNC_PASSWORD };
  const before = await megabytesOf(keyward);
  // While this lock is held no call can count its guess, so none finishes before the queue has filled.
  const answers = [];
  let calls: Promise<unknown>;
  await keyward.sql.begin(async (sql) => {
    await sql`insert into limit_counters values (${`sync-guess:${device.uid}`}, 0, now() + '1 hour')`;
    const call = async () => answers.push(await device.agent.post('/v1/auth/password', body));
    calls = times(50, call);
    await expect.poll(() => answers.length).toBeGreaterThan(0);
  });
  ok(await new Agent(keyward).post('/v1/auth/start', body));
  expect(answers.length).toBeLessThan(50);
  // A call takes 64 MiB while it is stretched.
  expect((await watchMemory(keyward, () => calls)).megabytes - before).toBeLessThan(3.5 * 64);

  const served = answers.filter(({ status }) => status === 200);
  expect(served.length).toBeGreaterThanOrEqual(18);
  expect(answers[0].status).toBe(503);
  for (const answer of answers.filter((one) => !served.includes(one))) {
    expect(refused(answer, 503, 201).retryAfter).toBe(5);
    expect(answer.headers.get('retry-after')).toBe('5');
  }
  const session = tokenKeys('sessionToken', fromHex(served[0].body.sessionToken));
  expect(ok(await device.devices(session)).devices).toHaveLength(served.length);
});
