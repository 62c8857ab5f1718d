import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import {
  Agent,
  authorizationPath,
  bareVault,
  test as base,
  expect,
  FIRST_PARTY,
  Login,
  makeStale,
  ok,
  perServer,
  randomHex,
  withToken,
} from '../harness';

/** An OpenID provider that signs in `user` without a page, and that misbehaves as `fault` says. */
export class Provider {
  clientId = 'keyward';
  secret = randomHex(24);
  id = `p-${randomHex(4)}`;
  name = `Acme ${randomHex(2)}`;
  /**
   * Any of: `claims`, `userinfo`, `discovery` and `answer`, each added to the sound one; `answerToPrompt`; `key`; `clock`,
   * in seconds ahead; `hangs` and `swells`, each a path; and `status`, by path.
   */
  fault = {};
  /** The path of each request. */
  calls = [];
  /** The `prompt` of each authorization request of the last sign-in. */
  prompts = [];
  #codes = new Map();

  async open() {
    await this.rotateKey();
    this.server = createServer(async (request, response) => {
      const url = new URL(request.url, this.issuer);
      this.calls.push(url.pathname);
      response.setHeader('date', new Date(this.#now() * 1000).toUTCString());
      if (url.pathname === this.fault.hangs) return;
      if (url.pathname === this.fault.swells)
        return response.setHeader('content-encoding', 'gzip').end(gzipSync(Buffer.alloc(4 << 20, ' ')));
      if (this.fault.status?.[url.pathname]) return response.writeHead(this.fault.status[url.pathname]).end();
      const answer = await this.#answer(url, new URLSearchParams(await text(request)));
      if (answer instanceof URL) response.writeHead(302, { location: answer.href }).end();
      else
        response
          .writeHead(answer.error ? 400 : 200, { 'content-type': 'application/json' })
          .end(JSON.stringify(answer));
    }).listen(0, '127.0.0.1');
    await once(this.server, 'listening');
    this.issuer = `http://127.0.0.1:${this.server.address().port}`;
    return this;
  }

  #now = () => Math.floor(Date.now() / 1000) + (this.fault.clock ?? 0);

  async rotateKey() {
    this.keys = await generateKeyPair('ES256');
    this.kid = randomHex(4);
  }

  sign(claims, key = this.fault.key ?? this.keys.privateKey) {
    const all = { iss: this.issuer, aud: this.clientId, iat: this.#now(), exp: this.#now() + 600, ...claims };
    return new SignJWT(all).setProtectedHeader({ alg: 'ES256', kid: this.kid }).sign(key);
  }

  async #answer({ pathname, searchParams: query }, form) {
    const { issuer } = this;
    if (pathname === '/jwks') return { keys: [{ ...(await exportJWK(this.keys.publicKey)), kid: this.kid }] };
    if (pathname === '/userinfo') return { sub: this.user.sub, ...this.fault.userinfo };
    if (pathname === '/token') return this.#redeem(form);
    if (pathname === '/auth') {
      const code = randomHex(16);
      this.asked = Object.fromEntries(query);
      this.prompts.push(query.get('prompt'));
      this.#codes.set(code, { ...this.asked, user: this.user });
      const answer = {
        code,
        state: query.get('state'),
        ...this.fault.answer,
        ...(query.has('prompt') && this.fault.answerToPrompt),
      };
      return new URL(`${query.get('redirect_uri')}?${new URLSearchParams(answer)}`);
    }
    return {
      issuer,
      authorization_endpoint: `${issuer}/auth`,
      token_endpoint: `${issuer}/token`,
      userinfo_endpoint: `${issuer}/userinfo`,
      jwks_uri: `${issuer}/jwks`,
      end_session_endpoint: `${issuer}/sign-out`,
      token_endpoint_auth_methods_supported: ['client_secret_post'],
      id_token_signing_alg_values_supported: ['ES256'],
      ...this.fault.discovery,
    };
  }

  /** It takes a code any number of times, so that only Keyward can refuse a replay. */
  async #redeem(form) {
    if (form.get('client_secret') !== this.secret) return { error: 'invalid_client' };
    const asked = this.#codes.get(form.get('code'));
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    if (asked?.code_challenge !== challenge) return { error: 'invalid_grant' };
    const id_token = await this.sign({
      nonce: asked.nonce,
      auth_time: this.#now(),
      ...asked.user,
      ...this.fault.claims,
    });
    return { access_token: randomHex(16), token_type: 'Bearer', id_token };
  }

  register(keyward, ...flags) {
    const file = join(keyward.folder, this.id);
    writeFileSync(file, `${this.secret}\n`);
    this.keyward = keyward;
    const about = {
      id: this.id,
      name: this.name,
      issuer: this.issuer,
      'client-id': this.clientId,
      'secret-file': file,
    };
    return keyward.json(
      'upstream',
      'add',
      ...Object.entries(about).flatMap(([name, value]) => [`--${name}`, value]),
      ...flags,
    );
  }

  /** A new user there, who is the one that it signs in next. */
  newUser(claims = {}) {
    this.user = {
      sub: randomUUID(),
      email: `user-${randomHex(6)}@${this.domain ?? 'example.com'}`,
      email_verified: true,
      ...claims,
    };
    return this.user;
  }

  /** Goes to the provider in a flow, and returns the URL that it sends the browser back to. */
  async callbackFor(login) {
    const { redirect_to } = ok(
      await login.agent.post('/auth/login/upstream', { login_challenge: login.challenge, upstream: this.id }),
    );
    return redirect_to.startsWith(this.issuer)
      ? (await new Agent(this.keyward).get(redirect_to)).location
      : new URL(redirect_to);
  }

  /** There and back. `url` is where the browser ends up, and `user` whoever it is then signed in as. */
  async signIn(params = {}, agent = new Agent(this.keyward)) {
    const login = await Login.begin(agent, authorizationPath(FIRST_PARTY, params));
    this.prompts = [];
    let url = await arrive(agent, await this.callbackFor(login));
    while (url.href.startsWith(this.issuer))
      url = await arrive(agent, (await new Agent(this.keyward).get(url)).location);
    return { login, url, reason: url.searchParams.get('reason'), user: await userOf(agent) };
  }

  logOut(claims, key) {
    const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
    return this.sign({ events, jti: randomUUID(), ...claims }, key).then((logout_token) =>
      new Agent(this.keyward).post(`/auth/upstream/${this.id}/logout`, new URLSearchParams({ logout_token })),
    );
  }

  close() {
    this.server.close().closeAllConnections();
  }
}

export const arrive = async (agent, url) =>
  url.pathname.endsWith('/callback') ? agent.follow((await agent.get(url)).location) : url;

/** Whoever a browser is signed in as, in the shape that the harness takes. */
export async function userOf(agent) {
  const { status, body } = await agent.get('/auth/userinfo');
  if (status !== 200) return undefined;
  const token = agent.cookies.get('accesstoken').pair.split('=')[1];
  return {
    ...body,
    id: body.sub,
    accountId: body.aid,
    sessionId: body.sid,
    agent,
    token,
    api: withToken(agent.keyward, token),
  };
}

/** Takes a flow up where the provider's answer left it, as its page does. */
export async function resumeAt(login, email) {
  const page = (await login.agent.get(`/auth/login?login_challenge=${login.challenge}`)).text.replaceAll('\\"', '"');
  const field = (name) => page.match(new RegExp(`"${name}":"([^"]+)"`))[1];
  const offered = { method_name: field('method_name') };
  return Object.assign(login, {
    email,
    offered,
    identityId: field('identity_id'),
    token: page.match(/"token":"([^"]+)","resendIn"/)[1],
  });
}

export async function withVault(provider) {
  provider.newUser();
  const { user } = await provider.signIn();
  await makeStale(user);
  const made = await bareVault();
  ok(await user.api.post(`/identities/${user.id}/vault`, made.body), 201);
  return { ...(await provider.signIn()).user, ...made };
}

/** The log's lines about a provider, once one of them matches. */
export const logged = (provider, pattern) =>
  expect
    .poll(() => provider.keyward.output.split('\n').filter((line) => line.includes(provider.id)))
    .toContainEqual(expect.stringMatching(pattern));

/** Changes a provider's row for the time of `work`. */
export async function configured(provider, columns, work) {
  const { sql } = provider.keyward;
  const [before] = await sql`select ${sql(Object.keys(columns))} from upstreams where id = ${provider.id}`;
  const set = (values) => sql`update upstreams set ${sql(values)} where id = ${provider.id}`;
  await set(columns);
  await work().finally(() => set(before));
}

const provide = (flags) =>
  perServer(async (keyward) => {
    const provider = await new Provider().open();
    provider.server.unref();
    await provider.register(keyward, ...flags(provider));
    return provider;
  });

export const test = base.extend({
  openProvider: provide(() => ['--groups-claim', 'groups']),
  domainProvider: provide((provider) => {
    provider.domain = `${provider.id}.example`;
    return ['--domain', provider.domain, '--level', '3'];
  }),
  /** Any address may sign in through it. */
  acme: ({ openProvider }, use) => use(Object.assign(openProvider, { fault: {} })),
  /** It owns a `domain`, and counts for level 3. */
  work: ({ domainProvider }, use) => use(Object.assign(domainProvider, { fault: {} })),
});
