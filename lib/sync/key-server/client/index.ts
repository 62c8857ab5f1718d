import { hash, randomBytes } from 'node:crypto';
import type { z } from 'zod';
import { bundleKeys, openBundle } from '../protocol/bundles';
import { fromHex, split, xor } from '../protocol/kdf';
import { clientAgreement, pad, privateKey, publicValue, SRP_TYPE, toInteger } from '../protocol/srp';
import { type Costs, isWithin, passwordKeys, STANDARD_COSTS, STRETCHING_TYPE } from '../protocol/stretch';
import { type TokenKeys, tokenKeys } from '../protocol/tokens';
import type { DeviceInput, exchangeView, forgotView } from '../wire';
import type * as Published from './published';
import type { ClientOptions, ForgottenPassword, Keys, SignedIn } from './published';
import { SyncSession } from './session';
import { Transport } from './transport';

export { verifyCertificate } from './certificates';
export { KeyServerRefusal } from './transport';

const hexOf = (text: string): string => Buffer.from(text).toString('hex');

/** A client of the key server, for Node.js. The password never leaves it. */
export class KeyServerClient implements Published.KeyServerClient {
  readonly #transport: Transport;
  readonly #costs: Costs;

  constructor(origin: string, { costs = STANDARD_COSTS, headers }: ClientOptions = {}) {
    this.#transport = new Transport(origin, headers);
    this.#costs = costs;
  }

  /** Returns the uid. The server mails a link that verifies the address. */
  async createAccount(email: string, password: string): Promise<string> {
    const { srp, verifier, passwordStretching } = await this.#prepare(Buffer.from(email), password);
    const body = { email: hexOf(email), srp: { ...srp, verifier: verifier.toString('hex') }, passwordStretching };
    return (await this.#transport.json<{ uid: string }>('/account/create', { body })).uid;
  }

  async verifyEmail(uid: string, code: string): Promise<void> {
    await this.#transport.json('/recovery_email/verify_code', { body: { uid, code } });
  }

  async signIn(email: string, password: string, device?: DeviceInput): Promise<SignedIn> {
    const { keys, unwrapBKey } = await this.#authenticate(email, password);
    const bundle = await this.#bundle('/session/create', keys, { device });
    const [keyFetchToken, sessionToken] = split(openBundle(bundleKeys(keys.bundleKey, 'session/create'), bundle));
    return { session: this.resume(sessionToken), fetchKeys: () => this.#fetchKeys(keyFetchToken, unwrapBKey) };
  }

  resume(sessionToken: Buffer): SyncSession {
    return new SyncSession(this.#transport, sessionToken);
  }

  /** Keeps both keys, and signs every device out. */
  async changePassword(email: string, oldPassword: string, newPassword: string): Promise<void> {
    const { keys, unwrapBKey, spelling } = await this.#authenticate(email, oldPassword);
    const bundle = await this.#bundle('/password/change/start', keys);
    const [keyFetchToken, resetToken] = split(openBundle(bundleKeys(keys.bundleKey, 'password/change'), bundle));
    const { kB } = await this.#fetchKeys(keyFetchToken, unwrapBKey);
    await this.#reset(resetToken, spelling, newPassword, kB);
  }

  /** Has the server mail a code. */
  async forgotPassword(typed: string): Promise<ForgottenPassword> {
    // The new password must derive from the spelling that the account was created with.
    const { email } = await this.#startExchange(typed);
    const sent = await this.#transport.json<z.infer<typeof forgotView>>('/password/forgot/send_code', {
      body: { email },
    });
    const keys = tokenKeys('forgotPasswordToken', fromHex(sent.forgotPasswordToken));
    return {
      resendCode: async () => {
        await this.#transport.json('/password/forgot/resend_code', { keys, body: { email } });
      },
      reset: async (code, newPassword) => {
        const { accountResetToken } = await this.#transport.json<{ accountResetToken: string }>(
          '/password/forgot/verify_code',
          { keys, body: { code } },
        );
        await this.#reset(fromHex(accountResetToken), fromHex(email), newPassword);
      },
    };
  }

  async destroyAccount(email: string, password: string): Promise<void> {
    const { keys } = await this.#authenticate(email, password);
    await this.#transport.json('/account/destroy', { keys });
  }

  async #bundle(path: string, keys?: TokenKeys, body?: object): Promise<string> {
    return (await this.#transport.json<{ bundle: string }>(path, { keys, body })).bundle;
  }

  #startExchange(email: string): Promise<z.infer<typeof exchangeView>> {
    return this.#transport.json('/auth/start', { body: { email: hexOf(email) } });
  }

  /** Proves the password by SRP, and returns the keys of an authToken. */
  async #authenticate(email: string, password: string) {
    const { srpToken, srp, passwordStretching, email: stored } = await this.#startExchange(email);
    // A cheaply stretched proof would let a hostile server guess the password quickly.
    if (!isWithin(this.#costs, passwordStretching)) throw new Error('The server asks for too little stretching.');
    const spelling = fromHex(stored);
    const { srpPW, unwrapBKey } = await passwordKeys(spelling, password, passwordStretching);
    const a = toInteger(randomBytes(32));
    const agreement = clientAgreement(privateKey(fromHex(srp.salt), spelling, srpPW), a, BigInt(`0x${srp.B}`));
    if (!agreement) throw new Error("The server's SRP value is not safe to use.");
    const proof = { srpToken, A: pad(publicValue(a)).toString('hex'), M: agreement.M1.toString('hex') };
    const bundle = await this.#bundle('/auth/finish', undefined, proof);
    const authToken = openBundle(bundleKeys(agreement.K, 'auth/finish'), bundle);
    return { keys: tokenKeys('authToken', authToken), unwrapBKey, spelling };
  }

  async #fetchKeys(keyFetchToken: Buffer, unwrapBKey: Buffer): Promise<Keys> {
    const keys = tokenKeys('keyFetchToken', keyFetchToken);
    const { bundle } = await this.#transport.json<{ bundle: string }>('/account/keys', { method: 'GET', keys });
    const [kA, wrapKb] = split(openBundle(keys.bundleKey, bundle));
    return { kA, kB: xor(wrapKb, unwrapBKey) };
  }

  /** All that derives from a new password. The salts mix the server's randomness with this device's. */
  async #prepare(email: Buffer, password: string) {
    const { data } = await this.#transport.json<{ data: string }>('/get_random_bytes');
    const newSalt = (): string => hash('sha256', Buffer.concat([fromHex(data), randomBytes(32)]));
    const srp = { type: SRP_TYPE, salt: newSalt() };
    const passwordStretching = { type: STRETCHING_TYPE, ...this.#costs, salt: newSalt() } as const;
    const { srpPW, unwrapBKey } = await passwordKeys(email, password, passwordStretching);
    const verifier = pad(publicValue(privateKey(fromHex(srp.salt), email, srpPW)));
    return { srp, passwordStretching, verifier, unwrapBKey };
  }

  async #reset(resetToken: Buffer, email: Buffer, password: string, kB?: Buffer): Promise<void> {
    const { srp, passwordStretching, verifier, unwrapBKey } = await this.#prepare(email, password);
    const keys = tokenKeys('accountResetToken', resetToken);
    const wrapKb = kB ? xor(kB, unwrapBKey) : Buffer.alloc(32);
    const bundle = xor(Buffer.concat([wrapKb, verifier]), keys.bundleKey).toString('hex');
    await this.#transport.json('/account/reset', { keys, body: { bundle, srp, passwordStretching } });
  }
}
