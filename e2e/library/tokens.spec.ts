import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'esbuild';
import { generateKeyPair, SignJWT } from 'jose';
import { session } from '../../packages/client/src/node.ts';
import { createClient } from '../../packages/client/src/portable.ts';
import { createVerifier } from '../../packages/client/src/server.ts';
import {
  allowKeys,
  appTokens,
  expect,
  ok,
  perServer,
  ROOT,
  signUp,
  signUpWithVault,
  tokenRequest,
  withToken,
} from '../harness';
import { outputOf } from '../harness/docs';
import { test as base, codeOf, later } from './fixtures';

const [TEXT, context, HOUR] = ['Buy oat milk', 'note/1', 3600];
const RESOURCE = 'https://api.notes.example/';

const test = base.extend({
  /** A phone's app, which must push its requests, and may ask for tokens for an API. */
  phoneApp: perServer((keyward) =>
    keyward.addClient({
      redirectUri: 'app.notes:/callback',
      flags: ['--public', '--require-par', '--resource', RESOURCE],
    }),
  ),

  /** A server that notes each request, and answers with the next of `statuses`. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  api: async ({}, use) => {
    const api = { requests: [], statuses: [] };
    const server = createServer(async (request, response) => {
      api.requests.push({ ...request.headers, body: await text(request) });
      response.writeHead(api.statuses.shift() ?? 200).end();
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    await use(Object.assign(api, { url: `http://127.0.0.1:${server.address().port}` }));
    server.close().closeAllConnections();
  },
});

/** As if the user's refreshes had been 7 seconds ago. */
const passGrace = (keyward, { id }) => keyward.sql`
  update tokens set consumed_at = consumed_at - interval '7 seconds'
  where consumed_at > 'epoch' and grant_id in (select id from grants where identity_id = ${id})`;

/** `allowKeys` reads `keys_jwk` from the URL, which a pushed request leaves out. */
function allowingPushed(network) {
  let pushed = '';
  network.intercept = (path, _send, init) => {
    if (path.endsWith('/par')) pushed = new URLSearchParams(init.body).get('keys_jwk');
  };
  return (user, client, url) => allowKeys(user, client, `${url}&keys_jwk=${pushed}`);
}

test('only the device that spent a refresh token may retry it, and only until a successor is used', async ({
  keyward,
  app,
}) => {
  const user = await signUp(keyward);
  const newKey = () => randomBytes(16).toString('base64url');
  const refresh = ({ refresh_token }, retry_key) =>
    tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token, ...(retry_key && { retry_key }) });
  const works = async ({ access_token }) =>
    (await withToken(keyward, access_token).get('/_/oauth2/userinfo')).status === 200;
  async function spent(key) {
    const first = await appTokens(user, app, 'openid offline_access');
    const lost = ok(await refresh(first, key));
    await passGrace(keyward, user);
    return { first, lost, key };
  }

  const { first, lost, key } = await spent(newKey());
  ok(await refresh(first, key));
  const kept = ok(await refresh(first, key));
  expect([await works(lost), await works(kept)]).toEqual([false, true]);
  const next = ok(await refresh(kept, newKey()));
  expect((await refresh(lost, key)).body.error, 'a voided successor ends the family').toBe('invalid_grant');
  expect(await works(next)).toBe(false);

  for (const [name, spentWith, second] of [
    ['another key', newKey(), ({ first }) => refresh(first, newKey())],
    ['no key', newKey(), ({ first }) => refresh(first)],
    ['a key that came only the second time', undefined, ({ first }) => refresh(first, newKey())],
    ['a key that could be guessed', 'short', ({ first, key }) => refresh(first, key)],
    ['a used successor', newKey(), async ({ first, lost, key }) => ok(await refresh(lost)) && refresh(first, key)],
  ]) {
    const family = await spent(spentWith);
    expect([(await second(family)).body.error, await works(family.lost)], name).toEqual(['invalid_grant', false]);
  }

  // A retry and a use of the successor, at once: the family never forks.
  const raced = await spent(newKey());
  const answers = await Promise.all([refresh(raced.first, raced.key), refresh(raced.lost)]);
  expect(
    answers
      .map(({ status }) => status)
      .sort()
      .join(),
  ).toMatch(/^[24]00,400$/);

  // Within the 5 seconds both tabs keep what they got.
  const [shared, sameKey] = [await appTokens(user, app, 'openid offline_access'), newKey()];
  for (const one of [ok(await refresh(shared, sameKey)), ok(await refresh(shared))]) ok(await refresh(one));
});

test('a device stays signed in when answers to its refresh are lost, and a stalled one holds up nothing local', async ({
  keyward,
  deviceOf,
  network,
}) => {
  const user = await signUpWithVault(keyward);
  const { me, library, reopen, store } = await deviceOf(user);
  const ciphertext = await me.encrypt(TEXT, context);
  const cut = new ReadableStream({ pull: (stream) => stream.error(new TypeError('terminated')) });
  await later(2 * HOUR, async () => {
    for (const lose of [
      () => Promise.reject(new TypeError('fetch failed')),
      () => new Response(cut),
      () => new Response('<h1>Hotel</h1>'),
    ]) {
      network.intercept = (path, send) => (path.endsWith('/token') ? send().then(lose) : undefined);
      expect((await reopen().session()).sub).toBe(user.id);
      await passGrace(keyward, user);
    }
    network.intercept = undefined;
    expect([await library.session(), network.count('/token')]).toEqual([me, 5]);
    ok(await withToken(keyward, await me.accessToken()).get('/_/oauth2/userinfo'));
  });

  const [asked, stall, changes] = [Promise.withResolvers(), Promise.withResolvers(), []];
  library.onChange((now) => changes.push(now));
  network.intercept = (path, send) =>
    path.endsWith('/token') ? send().finally(() => asked.resolve() ?? stall.promise) : undefined;
  await later(4 * HOUR, async () => {
    const renewing = codeOf(me.accessToken());
    await asked.promise;
    expect(await library.session({ check: 'background' })).toBe(me);
    expect(await me.decrypt(ciphertext, context)).toBe(TEXT);
    await passGrace(keyward, user);
    await library.signOut();
    expect(
      await keyward.sql`select from grants where identity_id = ${user.id} and scope like '%sharing%'`,
    ).toHaveLength(0);
    stall.resolve();
    expect(await renewing).toBe('signed_out');
  });
  expect([changes, [...store.keys()].map((name) => name.split('.')[1])]).toEqual([[undefined], ['pin']]);
});

test('a resource goes with sharing and pushed requests, and its token still works at that API alone', async ({
  keyward,
  phoneApp,
  sessionOf,
  network,
}) => {
  const user = await signUpWithVault(keyward);
  const allow = allowingPushed(network);
  const app = { issuer: keyward.url, clientId: phoneApp.client_id, redirectUri: phoneApp.redirect_uri, sharing: true };
  const apiClient = await keyward.addClient({ flags: ['--serves-resource', RESOURCE] });
  const rules = { issuer: keyward.url, clientId: apiClient.client_id, clientSecret: apiClient.client_secret };
  const verifier = createVerifier({ ...rules, resource: RESOURCE.slice(0, -1) });

  for (const [options, params] of [[{ resource: RESOURCE }], [{ scope: '' }, { resource: RESOURCE }]]) {
    const library = createClient({ ...app, ...options, store: new Map() });
    const url = await library.begin({ params });
    expect([...new URL(url).searchParams.keys()]).toEqual(['client_id', 'request_uri']);
    const me = await library.finish(await allow(user, phoneApp, url));
    network.calls = [];
    expect(await library.session()).toBe(me);
    expect(await codeOf(me.contact({ email: user.email }))).toMatchObject({ resolved: { sub: user.id } });
    expect(network.count('/token')).toBe(0);

    const token = await me.accessToken();
    for (const bearer of [token, `${token}.`, `${token}.${token}`])
      expect((await withToken(keyward, bearer).get(`/directory?sub=${user.id}`)).status).toBe(401);
    expect(await verifier.verify(`Bearer ${token}`)).toMatchObject({ sub: user.id, client_id: phoneApp.client_id });
    for (const other of [createVerifier({ ...rules, resource: 'https://other.example/' }), createVerifier(app)])
      expect(await codeOf(other.verify(`Bearer ${token}`))).toBe('invalid_token');
    const wrongSecret = createVerifier({ ...rules, resource: RESOURCE, clientSecret: 'wrong' });
    expect(await codeOf(wrongSecret.verify(`Bearer ${token}`))).toBe('refused');
    ok(await user.api.delete(`/identities/${user.id}/apps/${phoneApp.client_id}`), 204);
    expect([await library.session(), await codeOf(verifier.verify(`Bearer ${token}`))]).toEqual([
      undefined,
      'invalid_token',
    ]);
  }
  expect(await codeOf(verifier.verify(`Bearer ${await (await sessionOf(user)).accessToken()}`))).toBe('invalid_token');
});

test('an app that must use DPoP is told so, before a sign-in and at a refresh, and keeps its keys', async ({
  keyward,
  deviceOf,
}) => {
  const [user, client] = [await signUpWithVault(keyward), await keyward.addClient({ flags: ['--public'] })];
  const { me, library } = await deviceOf(user, { client });
  await keyward.sql`update clients set require_dpop = true where id = ${client.client_id}`;
  for (const call of [library.begin, () => later(2 * HOUR, me.accessToken)])
    expect(await call().catch(({ code, message }) => `${code} ${message}`)).toMatch(/^refused.*--require-dpop/);
  expect(await library.session()).toBe(me);
});

test('fetch adds the token for the listed origins alone, and refreshes once', async ({ keyward, deviceOf, api }) => {
  const user = await signUpWithVault(keyward);
  const { me } = await deviceOf(user, { apiOrigins: [`${api.url}/v1`] });
  const post = { method: 'POST', body: TEXT, headers: { 'x-list': '2' } };
  for (const [call, statuses, tries] of [
    [[api.url, post], [401, 201], 2],
    [[new Request(api.url, post)], [401, 401], 2],
    [[new URL(api.url), post], [403], 1],
    [[api.url, { ...post, body: new Blob([TEXT]).stream(), duplex: 'half' }], [401], 1],
  ]) {
    Object.assign(api, { requests: [], statuses: [...statuses] });
    const before = await me.accessToken();
    expect((await me.fetch(...call)).status).toBe(statuses.at(-1));
    const tokens = [before, await me.accessToken()];
    expect(api.requests).toMatchObject(
      tokens.slice(0, tries).map((token) => ({ authorization: `Bearer ${token}`, body: TEXT, 'x-list': '2' })),
    );
    expect(tokens[0] === tokens[1]).toBe(statuses[0] !== 401);
  }
  for (const url of [keyward.url, api.url.replace('127.0.0.1', 'localhost'), `blob:${api.url}/1`, '/notes', undefined])
    expect(await codeOf(me.fetch(url)), url).toBe('misuse');

  // Without a refresh token, an API's own 401 is no reason to lose the keys.
  const { me: brief } = await deviceOf(user, { apiOrigins: [api.url], scope: 'email' });
  api.statuses = [401];
  expect([(await brief.fetch(api.url)).status, (await brief.fetch(api.url)).status]).toEqual([401, 200]);
});

test("a server takes its own app's live tokens and Keyward's logouts, and caches only if asked", async ({
  keyward,
  app,
  api,
  network,
}) => {
  const client = await keyward.addClient({ flags: ['--backchannel-logout-uri', api.url] });
  const user = await signUp(keyward);
  const [ours, theirs] = [await appTokens(user, client, 'openid email offline_access'), await appTokens(user, app)];
  const options = { issuer: keyward.url, clientId: client.client_id };
  const [plain, caching] = [createVerifier(options), createVerifier({ ...options, cacheSeconds: 30 })];
  const authorization = `bearer ${ours.access_token}`;
  for (const verifier of [plain, plain, caching, caching])
    expect(await verifier.verify(new Request(api.url, { headers: { authorization } }))).toMatchObject({
      sub: user.id,
      email: user.email,
    });
  expect(network.count('/oauth2/userinfo')).toBe(3);
  const others = [theirs.access_token, ours.refresh_token, ours.id_token, 'a b', 'é'].map((token) => `Bearer ${token}`);
  for (const header of [
    ...others,
    ours.access_token,
    `DPoP ${ours.access_token}`,
    '',
    null,
    undefined,
    new Request(api.url),
  ])
    expect(await codeOf(caching.verify(header)), String(header)).toBe('invalid_token');
  for (const wrong of [{ resource: RESOURCE }, { cacheSeconds: '30' }, { issuer: 'http://id.example' }])
    expect(await codeOf((async () => createVerifier({ ...options, ...wrong }))())).toBe('misuse');

  await keyward.sql`delete from sessions where id = ${user.sessionId}`;
  expect(await codeOf(plain.verify(authorization))).toBe('invalid_token');
  expect((await caching.verify(authorization)).sub).toBe(user.id);
  await expect.poll(() => api.requests).toHaveLength(1);
  const [{ body }] = api.requests;
  const token = new URLSearchParams(body).get('logout_token');
  const [header, claims] = token.split('.', 2).map((part) => JSON.parse(Buffer.from(part, 'base64url')));
  const forged = await new SignJWT(claims).setProtectedHeader(header).sign((await generateKeyPair('RS256')).privateKey);
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(1000).fill(97)) });
  for (const wrong of [
    forged,
    ours.id_token,
    '',
    undefined,
    new Request(api.url, { method: 'POST', body: endless, duplex: 'half' }),
  ])
    expect(await codeOf(caching.verifyLogout(wrong))).toBe('invalid_token');
  expect(await codeOf(createVerifier({ ...options, clientId: app.client_id }).verifyLogout(token))).toBe(
    'invalid_token',
  );
  for (const given of [token, body, new Request(api.url, { method: 'POST', body })])
    expect(await caching.verifyLogout(given)).toEqual({ sub: user.id, sid: claims.sid });
  expect(await codeOf(caching.verify(authorization))).toBe('invalid_token');

  const { access_token } = ok(
    await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token: ours.refresh_token }),
  );
  await caching.verify(`Bearer ${access_token}`);
  network.intercept = () => Promise.reject(new TypeError('fetch failed'));
  expect(await later(31, () => codeOf(caching.verify(`Bearer ${access_token}`)))).toBe('unavailable');
});

test('a tool with a store signs in once', async ({ keyward, tool, sessionOf, folder }) => {
  const user = await signUpWithVault(keyward);
  const items = new Map();
  const store = {
    getItem: async (name) => items.get(name) ?? null,
    setItem: async (name, value) => items.set(name, value),
    removeItem: async (name) => items.delete(name),
  };
  const stored = () =>
    session({ issuer: keyward.url, clientId: tool.client_id, store, pinFolder: join(folder, user.id) });
  expect(await stored()).toBeUndefined();
  const ciphertext = await (await sessionOf(user, { store })).encrypt(TEXT, context);
  const again = await later(2 * HOUR, () =>
    sessionOf(user, { store, openBrowser: () => Promise.reject(new Error('Asked again')) }),
  );
  expect(await again.decrypt(ciphertext, context)).toBe(TEXT);
  await (await stored()).signOut();
  expect([await stored(), items.size]).toEqual([undefined, 0]);
  expect(await codeOf(sessionOf(user, { store: {} }))).toBe('misuse');
});

test('an app with no DOM, IndexedDB or Web Locks is killed between begin and finish', async ({ keyward, folder }) => {
  const client = await keyward.addClient({ redirectUri: 'app.notes:/callback', flags: ['--public'] });
  const user = await signUpWithVault(keyward);
  const options = { issuer: keyward.url, clientId: client.client_id, redirectUri: client.redirect_uri, sharing: true };
  const contents = `
    import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
    for (const name of ['navigator', 'BroadcastChannel', 'localStorage', 'structuredClone', 'setImmediate']) delete globalThis[name];
    const { createClient } = await import('./packages/client/src/portable.ts');
    const store = { get: (name) => (existsSync(name) ? readFileSync(name, 'utf8') : null), set: writeFileSync, delete: (name) => rmSync(name, { force: true }) };
    const keyward = createClient({ ...${JSON.stringify(options)}, store });
    const [step, given] = process.argv.slice(2);
    if (step === 'begin') setInterval(() => {}, 1000), console.log(await keyward.begin());
    if (step === 'finish') {
      // A system may hand the link over twice.
      const [me, same] = await Promise.all([keyward.finish(given), keyward.finish(new URL(given))]);
      console.log(me === same && (await me.share('${TEXT}', { to: { sub: me.sub }, context: '${context}' })));
    }
    if (step === 'read') {
      const me = await keyward.session();
      console.log((await me.open(given, { from: { sub: me.sub }, context: '${context}' })).data);
    }`;
  const outfile = join(folder, 'app.mjs');
  await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, format: 'esm', external: ['node:fs'], outfile });
  const run = (...args) => spawn(process.execPath, [outfile, ...args], { cwd: folder });

  const first = run('begin');
  const url = String((await once(first.stdout, 'data'))[0]).trim();
  first.kill('SIGKILL');
  await once(first, 'close');
  const callback = String(await allowKeys(user, client, url));
  expect(callback).toMatch(/^app\.notes:\/callback\?/);
  expect(await outputOf(run('read', await outputOf(run('finish', callback))))).toBe(TEXT);
});
