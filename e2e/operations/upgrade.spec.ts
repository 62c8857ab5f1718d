import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import postgres from 'postgres';
import { expect, ok, openWith, ROOT, runCli, scratchFolder, signIn, test, tokenRequest, withToken } from '../harness';
import { externalDatabase } from '../harness/external-database';
import { PasswordApp } from '../sync/challenge';
import { hex, newClient } from '../sync/key-server';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

async function withDatabase({ DATABASE_URL }, work) {
  const sql = postgres(DATABASE_URL, { max: 2, onnotice: () => {} });
  return work(sql).finally(() => sql.end());
}

/** As the first release left it. */
async function firstSchema(sql) {
  await sql.unsafe(read('drizzle/0000_initial.sql'));
  await sql`create table migrations (position integer primary key, hash text not null)`;
  await sql`insert into migrations values (0, 'the first')`;
}

test('all that the first release stored still opens', async ({ keyward: host, startKeyward }) => {
  const sample = JSON.parse(read('e2e/samples/schema-1.json'));
  const env = { ...(await externalDatabase(host)), KEYWARD_SECRET: sample.secret };
  const folder = scratchFolder();
  writeFileSync(join(folder, 'backup.gz'), gzipSync(read('e2e/samples/schema-1.backup')));
  const restored = await runCli(['restore', join(folder, 'backup.gz')], env);
  rmSync(folder, { recursive: true });
  expect(restored).toMatchObject({ status: 0, stderr: '' });
  // As if no time had passed since.
  await withDatabase(env, async (sql) => {
    for (const table of ['sessions', 'grants', 'tokens'])
      await sql`update ${sql(table)} set expires_at = now() + interval '1 hour'`;
    await sql`update tokens
      set payload = (payload::jsonb || jsonb_build_object('exp', floor(extract(epoch from expires_at))))::json`;
  });
  const keyward = await startKeyward(env);

  const user = await signIn(keyward, sample.user);
  expect(ok(await user.api.get('/auth/userinfo'))).toMatchObject({ sub: sample.user.id, acr: '3' });
  const { data } = ok(await user.api.get(`/accounts/${user.accountId}/backup`));
  expect((await openWith(data, sample.typed)).masterKeys).toEqual(sample.masterKeys);
  const { people } = await keyward.json('person', 'list', '--search', 'SECOND');
  expect(people).toMatchObject([{ email: sample.secondAddress, account_id: user.accountId }]);

  const refresh = { grant_type: 'refresh_token', refresh_token: sample.refreshToken };
  for (const token of [sample.accessToken, ok(await tokenRequest(keyward, sample.app, refresh)).access_token])
    expect(ok(await withToken(keyward, token).get('/_/oauth2/userinfo')).email).toBe(user.email);

  const passwordApp = Object.assign(new PasswordApp(), { user, token: sample.appToken });
  expect(ok(await passwordApp.open(sample.challengeSecret)).keys).toEqual(sample.keychains);
  const { kA, kB } = await (await newClient(keyward).signIn(user.email, sample.sync.password)).fetchKeys();
  expect([hex(kA), hex(kB)]).toEqual([sample.sync.kA, sample.sync.kB]);
});

test('an upgrade makes way for an older node’s transaction, in whatever order it locks', async ({
  keyward: host,
  startKeyward,
}) => {
  const env = await externalDatabase(host);
  await withDatabase(env, async (sql) => {
    await firstSchema(sql);
    const waiters = () => sql`select from pg_locks where not granted and relation = 'flows'::regclass
      and database = (select oid from pg_database where datname = current_database())`;
    let starting: Promise<unknown>;
    await sql.begin(async (request) => {
      await request`delete from flows`;
      starting = startKeyward(env);
      await expect.poll(async () => (await waiters()).length, { intervals: [20] }).toBe(1);
      for (const table of ['accounts', 'audit_events', 'tokens']) await request`delete from ${sql(table)}`;
    });
    const keyward = await starting;
    expect((await keyward.json('doctor'))[1]).toMatchObject({ message: expect.stringContaining('up to date') });
  });
});

test('a database that may not have the trigram extension is searched without it', async ({ keyward: host }) => {
  const env = await externalDatabase(host);
  const name = new URL(env.DATABASE_URL).username;
  await host.sql`revoke create on database ${host.sql(name)} from ${host.sql(name)}`;
  expect(await runCli(['person', 'invite', 'zoé@example.com'], env)).toMatchObject({ status: 0 });
  expect((await runCli(['person', 'list', '--search', 'ZOE'], env)).stdout).toContain('zoé@example.com');
  expect(await withDatabase(env, (sql) => sql`select from pg_extension where extname = 'pg_trgm'`)).toHaveLength(0);
});
