import { randomBytes } from 'node:crypto';
import { expect } from '@playwright/test';
import { generate } from 'otplib';
import { Agent, bearer, withToken } from './agent';

export const FIRST_PARTY = { client_id: '00000000-0000-0000-0000-000000000000' };

export const randomHex = (bytes) => randomBytes(bytes).toString('hex');

export const newEmail = () => `user-${randomHex(6)}@example.com`;

/** The server cannot tell how a client hashed, so tests over HTTP skip Argon2. */
export const newPasswordHash = () => ({
  params: { memory: 1024, iterations: 1, parallelism: 1, salt_base64: randomBytes(16).toString('base64') },
  hash_base64: randomBytes(32).toString('base64'),
});

export function authorizationPath({ client_id, redirect_uri } = FIRST_PARTY, params = {}) {
  const query = { client_id, ...(redirect_uri && { redirect_uri }), response_type: 'code', scope: 'openid', ...params };
  return `/_/oauth2/auth?${new URLSearchParams(query)}`;
}

export function ok(response, status = 200) {
  // Playwright records every `expect` as a step, which costs more than the request did.
  if (response.status !== status) expect(response.status, response.text).toBe(status);
  return response.body;
}

export function refused(response, status, details) {
  expect([response.status, response.body?.details], response.text).toEqual([status, details]);
}

/** Does something `count` times at once. */
export const times = (count, act) => Promise.all(Array.from({ length: count }, act));

/** How many of the responses had each status. */
export async function tally(requests) {
  const counts = {};
  for (const { status } of await Promise.all(requests)) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

/** A login flow, driven over the documented API. */
export class Login {
  /** `path` is an authorization request. */
  static async begin(agent, path = authorizationPath()) {
    const url = await agent.follow(path);
    expect(url.pathname, url.href).toBe('/auth/login');
    return Object.assign(new Login(), { agent, challenge: url.searchParams.get('login_challenge') });
  }

  #note(response) {
    if (response.status !== 200) return response;
    this.offered = response.body.authn_step;
    this.identityId = this.offered?.identity_id ?? this.identityId;
    this.token = response.body.access_token;
    this.answer = response.body;
    return response;
  }

  async identify(email, extra = {}) {
    this.email = email;
    return this.#note(
      await this.agent.put('/auth/identities', { login_challenge: this.challenge, identifier_value: email, ...extra }),
    );
  }

  async post(path, body) {
    return this.#note(await this.agent.post(path, { login_challenge: this.challenge, ...body }, bearer(this.token)));
  }

  step(method_name, metadata) {
    return this.post('/auth/login/authn-step', { authn_step: { identity_id: this.identityId, method_name, metadata } });
  }

  async passCode() {
    return ok(await this.step('emailed_code', { code: await this.agent.keyward.mailbox.code(this.email) }));
  }

  /** Answers every step for a user, and returns the URL that the finished flow leads to. */
  async complete(user) {
    ok(await this.identify(user.email));
    while (this.offered) {
      const { method_name: method } = this.offered;
      if (method === 'emailed_code') await this.passCode();
      else if (method === 'totp') ok(await this.step(method, { code: await nextTotp(this.agent.keyward, user) }));
      else if (method === 'passkey') ok(await this.step(method, user.key.get(this.offered.metadata.publicKey)));
      else if (method === 'prehashed_password') ok(await this.step(method, user.password));
      else
        ok(await this.step(method, { prehashed_password: user.password, backup_data: user.backup ?? 'first backup' }));
    }
    return this.resume();
  }

  resume() {
    return this.agent.follow(this.answer.redirect_to);
  }
}

/** The answer to an address, in a new flow. */
export const identify = async (keyward, email) => (await Login.begin(new Agent(keyward))).identify(email);

/** A new flow that has accepted an address. */
export async function identified(keyward, email, path, agent = new Agent(keyward)) {
  const login = await Login.begin(agent, path);
  ok(await login.identify(email));
  return login;
}

/** A TOTP code works once. Instead of waiting 30 seconds for the next, this moves the last use into the past. */
export async function nextTotp(keyward, { id, totpSecret }) {
  await keyward.sql`update totp_factors set last_step = last_step - 3 where identity_id = ${id}`;
  return generate({ secret: totpSecret });
}

/**
 * A new first-party session. `agent` holds its cookies, and `api` sends its token as a bearer header.
 * `{ acr_values: '1' }` signs in by code.
 */
export async function signIn(keyward, user, params = {}, agent = new Agent(keyward)) {
  const login = await Login.begin(agent, authorizationPath(FIRST_PARTY, params));
  await login.complete(user);
  return sessionOf(login, user);
}

/** The user whom a finished login has signed in. */
export async function sessionOf(login, user) {
  const { agent } = login;
  const api = withToken(agent.keyward, login.token);
  const { sub: id, aid, sid: sessionId } = ok(await api.get('/auth/userinfo'));
  return {
    ...user,
    id,
    accountId: aid ?? user.accountId,
    sessionId,
    token: login.token,
    csrf: login.answer.csrf_token,
    agent,
    api,
  };
}

/** A new person, signed in. With `account: false` they have only proved their address. */
export function signUp(keyward, { email = newEmail(), account = true, password = newPasswordHash(), backup } = {}) {
  return signIn(keyward, { email, password, backup }, { acr_values: account ? '2' : '1' });
}

/** Enrols an authenticator app and switches it on. The session stays at its level: sign in again to reach ACR 3. */
export async function turnOnTotp(user) {
  const path = `/identities/${user.id}/totp/enroll`;
  const { id, secret } = ok(await user.api.get(path));
  const { recovery_codes } = ok(await user.api.post(path, { id, code: await generate({ secret }) }));
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'totp' }), 204);
  return { ...user, totpSecret: secret, recoveryCodes: recovery_codes };
}

/** Accepts the consent flow at `url`, if it is one, and returns where that leads. */
export async function consent(agent, url, extra = {}) {
  const consent_challenge = url.searchParams.get('consent_challenge');
  if (!consent_challenge) return url;
  const { subject, scope } = ok(await agent.get(`/auth/consent/info?consent_challenge=${consent_challenge}`));
  const body = { consent_challenge, identity_id: subject, consented_scopes: scope, ...extra };
  return agent.follow(ok(await agent.post('/auth/consent', body)).redirect_to);
}

export function tokenRequest(keyward, { client_id, client_secret }, params) {
  const body = new URLSearchParams({ client_id, ...(client_secret && { client_secret }), ...params });
  return new Agent(keyward).post('/_/oauth2/token', body);
}

/** The tokens that an app gets for a user who is already signed in. */
export async function appTokens(user, client, scope = 'openid') {
  const { agent } = user;
  const url = await consent(agent, await agent.follow(authorizationPath(client, { scope })));
  const params = {
    grant_type: 'authorization_code',
    code: url.searchParams.get('code'),
    redirect_uri: client.redirect_uri,
  };
  return ok(await tokenRequest(agent.keyward, client, params));
}
