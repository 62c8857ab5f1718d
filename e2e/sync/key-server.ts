import { randomBytes } from 'node:crypto';
import Hawk from 'hawk';
import { KeyServerClient } from '../../lib/sync/key-server/client';
import { bundleKeys, openBundle } from '../../lib/sync/key-server/protocol/bundles';
import { fromHex, split } from '../../lib/sync/key-server/protocol/kdf';
import { clientAgreement, pad, privateKey, publicValue, toInteger } from '../../lib/sync/key-server/protocol/srp';
import { passwordKeys } from '../../lib/sync/key-server/protocol/stretch';
import { tokenKeys } from '../../lib/sync/key-server/protocol/tokens';
import { Agent, expect, newAddress, newEmail, ok, randomHex } from '../harness';

/** The server cannot tell how hard a client stretched, so most tests barely do. */
export const CHEAP = { PBKDF2_rounds_1: 2, scrypt_N: 16, scrypt_r: 1, scrypt_p: 1, PBKDF2_rounds_2: 2 };

export const SYNC_PASSWORD = 'pässwörd for sync';

export const PUBLIC_KEY = { algorithm: 'RS', n: (2n ** 511n + 111n).toString(), e: '65537' };

export const hex = (value) => Buffer.from(value).toString('hex');

export const newClient = (keyward, costs = CHEAP) =>
  new KeyServerClient(keyward.url, { costs, headers: { 'x-forwarded-for': newAddress() } });

/** The parameters of a password that nobody knows. */
export const anyPassword = () => ({
  srp: { type: 'SRP-6a/SHA256/2048/v1', salt: randomHex(32), verifier: randomHex(256) },
  passwordStretching: { type: 'PBKDF2/scrypt/PBKDF2/v1', ...CHEAP, salt: randomHex(32) },
});

export const verificationMail = (keyward, email) => keyward.mailbox.next(email, /^Confirm your .* sync account/);

export const linkIn = (mail) => mail.text.match(/http\S+/)[0];

export async function resetCodeFor(keyward, email) {
  return (await keyward.mailbox.next(email, /^Your \D+ sync reset code$/)).headers.get('x-recovery-code');
}

/** Checks the whole error body, and returns it. */
export function refused({ status, body, text }, code, errno, message = /./) {
  expect(body, text).toMatchObject({ code, errno, message: expect.stringMatching(message) });
  expect(body.error).toMatch(/^[A-Z]/);
  expect(body.info).toMatch(new RegExp(`/v1/errors#${errno}$`));
  expect(status).toBe(code);
  return body;
}

/** One device of one account, call by call, for what the typed client would never send. */
export class Device {
  static async create(keyward, { email = newEmail(), verified = true, costs } = {}) {
    const client = newClient(keyward, costs);
    const uid = await client.createAccount(email, SYNC_PASSWORD);
    const code = (await verificationMail(keyward, email)).headers.get('x-verify-code');
    if (verified) await client.verifyEmail(uid, code);
    return Object.assign(new Device(), { keyward, agent: new Agent(keyward), client, email, uid, code });
  }

  /** The headers of a signed request. `options` go to the Hawk library. */
  sign(keys, method, path, payload, options = {}) {
    const credentials = { id: keys.id, key: keys.hawkKey, algorithm: 'sha256' };
    const contentType = 'application/json';
    const url = new URL(path, this.keyward.url).href;
    const { header } = Hawk.client.header(url, method, { credentials, payload, contentType, ...options });
    return { authorization: header, ...(payload && { 'content-type': contentType }) };
  }

  call(keys, method, path, body, options) {
    const payload = typeof body === 'object' ? JSON.stringify(body) : body;
    return this.agent.send(method, `/v1${path}`, payload, this.sign(keys, method, `/v1${path}`, payload, options));
  }

  async prove(password = SYNC_PASSWORD, a = toInteger(randomBytes(32))) {
    const started = ok(await this.agent.post('/v1/auth/start', { email: hex(this.email) }));
    const { srpPW } = await passwordKeys(fromHex(started.email), password, started.passwordStretching);
    const x = privateKey(fromHex(started.srp.salt), fromHex(started.email), srpPW);
    const { M1, K } = clientAgreement(x, a, BigInt(`0x${started.srp.B}`));
    return { proof: { srpToken: started.srpToken, A: hex(pad(publicValue(a))), M: hex(M1) }, K, B: started.srp.B };
  }

  finish = (proof) => this.agent.post('/v1/auth/finish', proof);

  async authToken() {
    const { proof, K } = await this.prove();
    return tokenKeys('authToken', openBundle(bundleKeys(K, 'auth/finish'), ok(await this.finish(proof)).bundle));
  }

  async #trade(path, name, body) {
    const auth = await this.authToken();
    const { bundle } = ok(await this.call(auth, 'POST', path, body));
    return split(openBundle(bundleKeys(auth.bundleKey, name), bundle));
  }

  async attach(device) {
    const tokens = await this.#trade('/session/create', 'session/create', device && { device });
    return { tokens, keyFetch: tokenKeys('keyFetchToken', tokens[0]), session: tokenKeys('sessionToken', tokens[1]) };
  }

  async resetToken() {
    return tokenKeys('accountResetToken', (await this.#trade('/password/change/start', 'password/change'))[1]);
  }

  async forget() {
    const sent = ok(await this.agent.post('/v1/password/forgot/send_code', { email: hex(this.email) }));
    const keys = tokenKeys('forgotPasswordToken', fromHex(sent.forgotPasswordToken));
    const guess = (code) => this.call(keys, 'POST', '/password/forgot/verify_code', { code });
    return { sent, keys, guess, code: await resetCodeFor(this.keyward, this.email) };
  }

  devices = (session) => this.call(session, 'GET', '/account/devices');

  /** Opens the status stream. `next` gives each event, then undefined. */
  async listen(session, origin = this.keyward.url) {
    const path = '/v1/recovery_email/status';
    const headers = { ...this.sign(session, 'GET', path), accept: 'text/event-stream' };
    const response = await fetch(origin + path, { headers });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    const next = async () => {
      const { value } = await reader.read();
      return value && JSON.parse(value.match(/^data: (.*)\n\n$/)[1]);
    };
    return { response, next, leave: () => reader.cancel() };
  }
}
