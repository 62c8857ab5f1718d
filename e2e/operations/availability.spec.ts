import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { Agent, appTokens, authorizationPath, bearer, expect, freePort, ok, signUp, test } from '../harness';
import { Cable, externalDatabase } from '../harness/external-database';

test('a node answers 503 while its database is away or it is full, recovers, and drains', async ({
  keyward: host,
  startKeyward,
}) => {
  const database = await externalDatabase(host);
  const cable = await Cable.to(database.DATABASE_URL);
  const keyward = await startKeyward({ ...database, DATABASE_URL: cable.url, KEYWARD_MAX_REQUESTS: '4' });
  const agent = new Agent(keyward);
  const user = await signUp(keyward);
  const { access_token } = await appTokens(user, await keyward.addClient());
  const readiness = () => expect.poll(async () => (await agent.get('/readyz')).status);
  const busy = (answer) => {
    expect(answer.headers.get('retry-after')).toBe('5');
    return ok(answer, 503);
  };
  const everyKind = [
    () => user.api.get('/auth/userinfo'),
    () => agent.get('/_/oauth2/userinfo', bearer(access_token)),
    () => user.agent.get('/account', { accept: 'text/html' }),
    () => agent.get(authorizationPath(), { accept: 'text/html', 'accept-language': 'fr' }),
  ];

  await test.step('requests beyond its capacity are shed, and those under way fail when the line is cut', async () => {
    cable.stall();
    let isCut = false;
    // The probe below holds a place for a moment, so one of these may be shed before it gets its own.
    const underWay = everyKind.map(async (send) => {
      while (!isCut) busy(await send());
    });
    await expect.poll(async () => (await agent.get('/_/oauth2/jwks')).body.error_description).toMatch(/too much/);
    ok(await agent.get('/healthz'));
    isCut = true;
    cable.cut();
    await Promise.all(underWay);
  });

  await test.step('while it is cut, each API answers in its own words', async () => {
    await readiness().toBe(503);
    const [api, protocol, , page] = await Promise.all(everyKind.map((send) => send()));
    expect(busy(api).code).toBe('service_unavailable');
    expect(busy(protocol).error).toBe('temporarily_unavailable');
    expect(busy(await agent.post('/v1/get_random_bytes', undefined, { accept: 'text/html, */*' }))).toMatchObject({
      errno: 201,
      retryAfter: 5,
    });
    expect([page.status, page.headers.get('refresh')]).toEqual([503, '5']);
    expect(page.text).toContain('lang="fr"');
    for (const path of ['/healthz', '/_/oauth2/jwks', '/.well-known/openid-configuration']) ok(await agent.get(path));
    cable.mend();
    await readiness().toBe(200);
    ok(await user.api.get('/auth/userinfo'));
  });

  await test.step('a database that goes silent counts as away, until new connections work', async () => {
    cable.stall();
    await readiness().toBe(503);
    cable.abandon();
    await readiness().toBe(200);
    ok(await user.api.get('/auth/userinfo'));
  });

  await test.step('a database that takes no writes counts as away, and the log and doctor say why', async () => {
    const name = new URL(database.DATABASE_URL).pathname.slice(1);
    await host.sql.unsafe(`alter database ${name} set default_transaction_read_only = on`);
    await host.sql`select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = ${name}`;
    busy(await agent.get(authorizationPath()));
    await expect.poll(() => keyward.output).toMatch(/"cause":"The database is read-only/);
    busy(await agent.get('/readyz'));
    const { status, stdout } = await keyward.cli('doctor');
    expect([status, stdout]).toEqual([1, expect.stringMatching(/failed +database +The database is read-only/)]);
    await host.sql.unsafe(`alter database ${name} reset default_transaction_read_only`);
    await readiness().toBe(200);
  });

  await test.step('on SIGTERM it takes nothing new, and finishes what it has', async () => {
    const headers = { ...bearer(user.token), 'content-type': 'application/json', expect: '100-continue' };
    const upload = request(`${keyward.url}/accounts/${user.accountId}/backup`, { method: 'PUT', headers });
    await once(upload, 'continue');
    const stopped = keyward.stop();
    await expect.poll(() => agent.get('/healthz').catch(({ cause }) => cause.code)).toBe('ECONNREFUSED');
    const [response] = await once(upload.end(JSON.stringify({ data: 'last words', version: 2 })), 'response');
    expect([response.statusCode, response.headers.connection]).toEqual([204, 'close']);
    expect(await stopped).toBe(0);
  });

  const lines = keyward.output.trim().split('\n').slice(2);
  expect(lines.map((line) => JSON.parse(line).msg)).toContain('The database is back');
  expect(keyward.output).not.toMatch(/Failed query|params:/);

  await test.step('it stops although its database has gone silent', async () => {
    await keyward.start();
    cable.stall();
    await expect.poll(() => cable.unanswered).toBeGreaterThan(1);
    expect(await keyward.stop()).toBe(0);
  });
});

test('logs and metrics name routes and no secrets, and metrics are not public', async ({ startKeyward }) => {
  const port = await freePort();
  const keyward = await startKeyward({ KEYWARD_METRICS_PORT: String(port), KEYWARD_WORKERS: '2' });
  const user = await signUp(keyward);
  const path = `/identities/${user.id}?hint=private-words`;
  // A connection each, so that both workers get some.
  const answers = [];
  for (let count = 0; count < 4; count++) {
    const outgoing = request(keyward.url + path, { agent: false, headers: user.api.headers }).end();
    const [response] = await once(outgoing, 'response');
    await json(response);
    answers.push(response.headers['x-request-id']);
  }

  await expect.poll(() => answers.filter((id) => !keyward.output.includes(id))).toEqual([]);
  const logged = answers.map((id) => JSON.parse(keyward.output.split('\n').find((line) => line.includes(id))));
  const address = user.api.headers['x-forwarded-for'];
  expect(logged[0]).toMatchObject({ level: 'info', method: 'GET', route: '/identities/[id]', status: 200, address });
  expect(new Set(logged.map(({ pid }) => pid)).size).toBe(2);

  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toContain('_seconds_count{method="GET",route="/identities/[id]",status="200"} 4\n');
  expect(metrics).toContain('route="/_/oauth2/auth"');
  expect(metrics).toMatch(/^keyward_database_up 1$/m);
  for (const secret of [user.token, user.id, user.email, user.password.hash_base64, 'private-words']) {
    expect(keyward.output + metrics).not.toContain(secret);
  }
  ok(await user.api.get('/metrics'), 404);
});
