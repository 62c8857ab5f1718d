import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { Agent, appTokens, expect, ok, runCli, signIn, signUp, test, turnOnTotp } from '../harness';
import { externalDatabase, newSecret } from '../harness/external-database';
import { Device } from '../sync/key-server';

test('a signing key is published before it signs, and kept until its tokens are past use', async ({ startKeyward }) => {
  const keyward = await startKeyward();
  const [user, app] = [await signUp(keyward), await keyward.addClient()];
  const keySet = async () => ok(await new Agent(keyward).get('/_/oauth2/jwks'));
  const published = () => expect.poll(async () => (await keySet()).keys.map(({ kid }) => kid));
  const newToken = async () => (await appTokens(user, app)).id_token;
  const letPass = (time) => keyward.sql`update signing_keys set signs_from = signs_from - ${time}::interval`;
  const oldToken = await newToken();

  expect((await keyward.cli('signing-key', 'rotate', '--after', 'soon')).status).toBe(2);
  const [next, first] = await keyward.json('signing-key', 'rotate');
  expect([next.state, first.state]).toEqual(['next', 'signing']);
  await published().toEqual([first.kid, next.kid]);
  const cached = createLocalJWKSet(await keySet());
  expect(decodeProtectedHeader(await newToken()).kid).toBe(first.kid);

  await letPass('30 days');
  await published().toEqual([next.kid, first.kid]);
  expect((await jwtVerify(await newToken(), cached)).protectedHeader.kid).toBe(next.kid);
  await jwtVerify(oldToken, createLocalJWKSet(await keySet()));

  await test.step('a clock that goes back an hour brings no key back, and costs none', async () => {
    await letPass('-29 days -1 hour');
    const [waiting, ...rest] = await keyward.json('signing-key', 'rotate', '--after', '1');
    expect([waiting.state, ...rest.map(({ kid, state }) => [kid, state])]).toEqual([
      'next',
      [next.kid, 'signing'],
      [first.kid, 'retired'],
    ]);
    await keyward.sql`delete from signing_keys where kid = ${waiting.kid}`;
    await letPass('29 days 1 hour');
  });

  // A start sweeps at once. The key has been retired for 29 days, and the one before it for 31.
  await keyward.sql`insert into signing_keys select 'older', private_jwk, now() - interval '1 year' from signing_keys limit 1`;
  await keyward.sql`update signing_keys set signs_from = now() - interval '31 days' where kid = ${first.kid}`;
  await keyward.sql`insert into limit_counters select 'expired ' || n, 1, now() from generate_series(1, 2500) as n`;
  await keyward.stop();
  await keyward.start();
  await published().toEqual([next.kid, first.kid]);
  await expect.poll(() => keyward.sql`select from limit_counters where key like 'expired %'`).toHaveLength(0);

  const certificateKey = async () => ok(await new Agent(keyward).get('/.well-known/browserid'))['public-key'].n;
  const [leaked, device] = [await certificateKey(), await Device.create(keyward)];
  const { session } = await device.attach();
  const [fresh] = await keyward.json('signing-key', 'revoke');
  expect(await certificateKey()).not.toBe(leaked);
  ok(await device.devices(session), 401);
  await published().toEqual([fresh.kid]);
  await jwtVerify(await newToken(), createLocalJWKSet(await keySet()));
});

test('the secret is rotated under running nodes, and the old one then opens nothing', async ({
  keyward: host,
  startKeyward,
}) => {
  const before = await externalDatabase(host);
  const after = { ...before, KEYWARD_SECRET: newSecret() };
  const during = { ...after, KEYWARD_PREVIOUS_SECRET: before.KEYWARD_SECRET };
  const forgotten = await startKeyward(before);
  // Either node may send a mail.
  const node = await startKeyward({ ...during, SMTP_URL: forgotten.mailbox.url });
  await node.mailbox.close();
  node.mailbox = forgotten.mailbox;

  const lookAlike = 'v1.1.verifier.bm90IHNlYWxlZCBhdCBhbGwsIG9ubHkgYSBuYW1l';
  const user = await turnOnTotp(await signUp(node));
  await node.sql`update identities set display_name = ${lookAlike}`;
  const session = await signIn(node, user);

  expect(await runCli(['secret', 'rotate'], before)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Nothing was rotated'),
  });
  const file = `${node.folder}/between.keyward.gz`;
  expect((await node.cli('backup', file)).stdout).toContain('without the secret in KEYWARD_PREVIOUS_SECRET');
  const empty = { DATABASE_URL: (await externalDatabase(host)).DATABASE_URL };
  expect((await runCli(['restore', file], { ...after, ...empty })).stderr).toContain('needs the earlier secret');
  expect((await runCli(['restore', file], { ...during, ...empty })).stdout).toContain('and KEYWARD_PREVIOUS_SECRET');

  const { resealed } = await node.json('secret', 'rotate');
  expect(resealed).toBeGreaterThanOrEqual(3);
  const stored = await node.sql`
    select password_verifier as value from accounts union all select secret from totp_factors
    union all select private_jwk from signing_keys`;
  expect(stored.map(({ value }) => value.slice(0, 5))).toEqual(['v1.2.', 'v1.2.', 'v1.2.']);
  expect(ok(await session.api.get(`/identities/${user.id}`)).display_name).toBe(lookAlike);
  await signIn(node, user);

  await test.step('a clock that goes back does not put the old key to use again', async () => {
    await node.sql`update sealing_keys set created_at = now() + interval '1 hour'`;
    const [{ kid }] = await node.json('signing-key', 'rotate');
    expect(await node.sql`select from signing_keys where kid = ${kid} and private_jwk like 'v1.2.%'`).toHaveLength(1);
  });

  ok(await new Agent(forgotten).get('/readyz'), 503);
  expect(forgotten.output).toContain('KEYWARD_SECRET is not the secret');
  expect((await runCli(['signing-key', 'list'], before)).stderr).toContain('KEYWARD_SECRET is not the secret');
  expect(await runCli(['signing-key', 'list'], after)).toMatchObject({ status: 0 });
});
