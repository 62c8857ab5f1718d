import { errorId } from '../../lib/sync/challenge/errors';
import { Agent, basic, expect, ok, randomHex } from '../harness';

/** The server never derives a secret, so any will do. */
export const newChallenge = () => ({ secret: randomHex(32), data: [256, 64, 16].map(randomHex) });

export function rejected({ status, body, text }, code, message) {
  expect(body, text).toEqual({ status: 'error', id: errorId(message), message });
  expect(status).toBe(code);
}

export const NO_ENTRY = 'Email address or app token invalid';

/** An app with a token. Like real clients it keeps the session header and no cookie. */
export class PasswordApp {
  static async create(user, name = 'Phone') {
    const { id, token } = ok(await user.api.post(`/accounts/${user.accountId}/app-tokens`, { name }), 201);
    return Object.assign(new PasswordApp(), { user, id, token });
  }

  /** With a challenge, and a keychain under it. */
  static async withKeychain(user, data = 'c0ffee') {
    const app = Object.assign(await PasswordApp.create(user), { challenge: newChallenge() });
    ok(await app.post('account/challenge/set', app.challenge));
    ok(await app.post('keychain/set', { id: 'CSEv1r1', data }));
    return app;
  }

  /** The same token, in no session yet. */
  afresh = () => Object.assign(new PasswordApp(), { user: this.user, id: this.id, token: this.token });

  async send(method, call, body, headers = {}) {
    const response = await new Agent(this.user.agent.keyward).send(method, `/api/1.0/${call}`, body, {
      ...basic(this.user.email, this.token),
      ...(this.session && { 'x-api-session': this.session }),
      ...headers,
    });
    this.session = response.headers.get('x-api-session') ?? this.session;
    return response;
  }

  get = (call, headers) => this.send('GET', call, undefined, headers);
  post = (call, body) => this.send('POST', call, body);
  open = (challenge) => this.post('session/open', { challenge });

  async reset() {
    return this.post('account/reset', { code: ok(await this.get('account/reset'), 202).code });
  }
}
