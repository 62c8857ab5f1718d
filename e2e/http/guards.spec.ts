import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Agent,
  anyKeysJwe,
  appTokens,
  bearer,
  expect,
  keyRequest,
  makeStale,
  ok,
  ROOT,
  signIn,
  signUp,
  test,
  turnOnTotp,
  verdict,
  withToken,
} from '../harness';

/** The files of `app` with this name, each with the path that it is served at. */
function served(fileName) {
  const files = readdirSync(join(ROOT, 'app'), { recursive: true }).filter((file) => file.endsWith(`/${fileName}`));
  return files.map((file) => ({
    source: readFileSync(join(ROOT, 'app', file), 'utf8'),
    path: decodeURI(`/${file.slice(0, -fileName.length - 1)}`)
      .replace(/\/\(\w+\)/g, '')
      .replace(/\[+\.*(\w+)\]+/g, '{$1}'),
  }));
}

async function operations(keyward) {
  const { paths } = ok(await new Agent(keyward).get('/openapi.json'));
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
      name: `${method.toUpperCase()} ${path}`,
    })),
  );
}

const needingSession = async (keyward) =>
  (await operations(keyward)).filter(
    (operation) => operation['x-credential'] === 'session' && !operation.path.startsWith('/auth/backup'),
  );

/** Calls an operation on `owner`'s identity or account. */
function call(agent, { method, path }, owner, headers) {
  const url = path
    .replace(/^\/identities\/{id}/, `/identities/${owner.id}`)
    .replace(/^\/(accounts?)\/{id}/, `/$1/${owner.accountId}`)
    .replace('{message}', 'wrap')
    .replace(/{\w+}/g, randomUUID());
  return agent.send(method, url, ['GET', 'HEAD'].includes(method) ? undefined : {}, headers);
}

test('/openapi.json has every handler of every route file', async ({ keyward }) => {
  const documented = (await operations(keyward)).map(({ name }) => name);
  const files = served('route.ts').filter(({ path }) => !/^\/(no-such-route|demo\/)/.test(path));
  const written = files.flatMap(({ path, source }) => {
    const exported = source.match(/^export (const \w+|(async )?function \w+|{[^}]*})/gm).join(' ');
    return exported.match(/\b(GET|HEAD|POST|PUT|PATCH|DELETE)\b/g).map((method) => `${method} ${path}`);
  });
  expect(documented.toSorted()).toEqual(written.toSorted());
});

test('no guarded route answers someone who is signed out', async ({ keyward, agent }) => {
  const owner = await signUp(keyward);
  const guarded = (await operations(keyward)).filter((operation) => /session|token/.test(operation['x-credential']));
  expect(guarded.length).toBeGreaterThan(50);
  for (const operation of guarded) {
    expect.soft((await call(agent, operation, owner)).status, operation.name).toBe(401);
    const forged = await call(withToken(keyward, 'made-up'), operation, owner);
    expect.soft(forged.status, operation.name).toBe(401);
  }
});

test('no route of a flow answers to a challenge that was made up', async ({ keyward, agent }) => {
  const fields = { login_challenge: 'made-up', consent_challenge: 'made-up', identity_id: randomUUID() };
  const response = { clientDataJSON: 'AA', authenticatorData: 'AA', signature: 'AA' };
  const body = {
    ...fields,
    identifier_value: 'someone@example.com',
    upstream: 'work',
    keys_jwe: await anyKeysJwe((await keyRequest(keyward, {})).publicKey),
    authn_step: { identity_id: fields.identity_id, method_name: 'emailed_code', metadata: { code: '000000' } },
    credential: { id: 'AA', rawId: 'AA', type: 'public-key', response },
  };
  const ofFlows = (await operations(keyward)).filter((operation) => operation['x-credential'] === 'flow');
  const headers = bearer((await signUp(keyward)).token);
  expect(ofFlows.length).toBeGreaterThan(10);
  for (const { name, method, path } of ofFlows) {
    const answer = await agent.send(
      method,
      `${path}?${new URLSearchParams(fields)}`,
      method === 'GET' ? undefined : body,
      headers,
    );
    expect
      .soft([answer.status, Object.keys(answer.body?.details ?? {})], name)
      .toEqual([404, [expect.stringMatching(/_challenge$/)]]);
  }
});

test('every signed-in page sends a stranger to sign in, and names itself as the way back', async ({
  keyward,
  agent,
}) => {
  const pages = served('page.tsx').filter(({ path }) => /^\/(account|admin)\b/.test(path));
  expect(pages.length).toBeGreaterThan(7);
  for (const page of pages) {
    const path = page.path.replace(/{\w+}/g, randomUUID());
    const { location } = await agent.get(path, { accept: 'text/html' });
    expect
      .soft([location?.origin, location?.pathname, location?.searchParams.get('state')])
      .toEqual([keyward.url, '/_/oauth2/auth', path]);
  }
});

test("an app's token opens no route that needs a session", async ({ keyward, app }) => {
  const owner = await signUp(keyward);
  const { access_token } = await appTokens(owner, app, 'openid email profile');
  const asApp = withToken(keyward, access_token);
  expect(ok(await asApp.get('/auth/userinfo')).sub).toBe(owner.id);
  for (const operation of await needingSession(keyward)) {
    expect.soft((await call(asApp, operation, owner)).status, operation.name).toBe(401);
    const asCookie = await call(new Agent(keyward), operation, owner, { cookie: `accesstoken=${access_token}` });
    expect.soft(asCookie.status, operation.name).toBe(401);
  }
});

test("nobody reaches another person's identity or account, or the administration", async ({ keyward }) => {
  const [owner, stranger] = [await signUp(keyward), await signUp(keyward)];
  const owned = (await needingSession(keyward)).filter(({ path }) =>
    /^\/((identities|accounts?)\/{id}|admin)/.test(path),
  );
  expect(owned.length).toBeGreaterThan(30);
  for (const operation of owned) {
    const { status, body } = await call(stranger.api, operation, owner);
    expect.soft(status, operation.name).toBe(403);
    if (body && !operation.path.startsWith('/admin'))
      expect.soft(body.details, operation.name).toEqual({ id: 'forbidden' });
  }
});

test("every write by cookie needs the session's own CSRF token, from our own origin", async ({ keyward }) => {
  const [owner, stranger] = [await signUp(keyward), await signUp(keyward)];
  const attempts = [
    [{}, { 'X-CSRF-Token': 'required' }],
    [{ 'x-csrf-token': stranger.csrf }, { 'X-CSRF-Token': 'invalid' }],
    [{ 'x-csrf-token': owner.csrf, origin: 'https://elsewhere.example' }, { Origin: 'forbidden' }],
  ];
  for (const operation of (await needingSession(keyward)).filter(({ method }) => !['GET', 'HEAD'].includes(method))) {
    for (const [headers, details] of attempts)
      expect.soft(verdict(await call(owner.agent, operation, owner, headers)), operation.name).toEqual([403, details]);
  }
  ok(await owner.agent.patch(`/identities/${owner.id}`, {}, { 'x-csrf-token': owner.csrf }), 204);
});

/** All that a mailbox alone may do on an account. Any other route that needs a session must refuse it. */
const OPEN_TO_A_MAILBOX = [
  'GET /csrf',
  'POST /auth/logout',
  'DELETE /sessions/current',
  'GET /identities/{id}',
  'PATCH /identities/{id}',
  'POST /identities/{id}/account',
  'POST /identities/{id}/vault',
  'PUT /identities/{id}/avatar',
  'DELETE /identities/{id}/avatar',
  'GET /identities/{id}/profile/config',
  'PATCH /identities/{id}/profile/config',
  'GET /identities/{id}/notifications',
  'HEAD /identities/{id}/notifications',
  'PUT /identities/{id}/notifications/acknowledgement',
];
const RESETS = ['PUT /account/{id}/password/reset', 'PUT /accounts/{id}/password/reset'];

/** And all that the password adds, on an account with a second factor. */
const OPEN_TO_A_PASSWORD = [
  'GET /identities/pubkey',
  'GET /accounts/{id}/identities',
  'PUT /sessions/current/identity',
  'GET /webauthn-credentials',
];

async function expectStepUp(keyward, user, except, required_acr) {
  for (const operation of await needingSession(keyward)) {
    if (except.includes(operation.name) || operation.path.startsWith('/admin')) continue;
    const { status, body } = await call(user.api, operation, user);
    expect
      .soft([status, body?.origin, body?.details], operation.name)
      .toEqual([403, 'acr', { acr: 'forbidden', required_acr }]);
  }
}

test('an emailed code is too low a level for all but the listed routes', async ({ keyward }) => {
  const byCode = await signIn(keyward, await signUp(keyward), { acr_values: '1' });
  await expectStepUp(keyward, byCode, [...OPEN_TO_A_MAILBOX, ...RESETS], '2');
});

test('the password alone is too low a level once a second factor is on', async ({ keyward }) => {
  const owner = await signUp(keyward);
  const byPassword = await signIn(keyward, owner);
  await turnOnTotp(owner);
  await expectStepUp(keyward, byPassword, [...OPEN_TO_A_MAILBOX, ...OPEN_TO_A_PASSWORD], '3');
});

test('sensitive actions need a sign-in within ten minutes', async ({ keyward }) => {
  const owner = await signUp(keyward);
  await makeStale(owner);
  const sensitive = (await needingSession(keyward)).filter(
    ({ description, path }) => description.includes('within 10 minutes') && !path.startsWith('/admin'),
  );
  expect(sensitive.map(({ name }) => name)).toEqual(
    expect.arrayContaining([
      ...RESETS,
      'POST /identities/{id}/account',
      'DELETE /identities/{id}',
      'DELETE /accounts/{id}',
      'POST /accounts/{id}/link-code',
      'POST /accounts/{id}/identities',
      'DELETE /accounts/{id}/identities/{identity_id}',
      'POST /identities/{id}/totp/enroll',
      'DELETE /identities/{id}/totp',
      'POST /identities/{id}/webauthn-credentials/create',
      'DELETE /webauthn-credentials/{id}',
    ]),
  );
  for (const operation of sensitive) {
    const { status, body } = await call(owner.api, operation, owner);
    expect.soft([status, body?.details?.max_age], operation.name).toEqual([403, '600']);
  }
});
