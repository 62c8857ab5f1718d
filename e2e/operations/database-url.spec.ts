import postgres from 'postgres';
import { expect, freePort, ok, runCli, signUp, test } from '../harness';
import { externalDatabase } from '../harness/external-database';

const nameOf = ({ DATABASE_URL }) => new URL(DATABASE_URL).username;

async function inDatabase({ DATABASE_URL }, statement) {
  const sql = postgres(DATABASE_URL, { max: 1, onnotice: () => {} });
  return sql.unsafe(statement).finally(() => sql.end());
}

const schemasOf = async (database) =>
  (await inDatabase(database, "select schemaname from pg_tables where tablename = 'identities'")).map(
    ({ schemaname }) => schemaname,
  );

test('a URL and a database as a provider hands them out work', async ({ keyward: host, startKeyward }) => {
  const database = await externalDatabase(host);
  const defaults = ["DateStyle = 'SQL, DMY'", "TimeZone = 'Asia/Kolkata'", 'bytea_output = escape', 'jit = on'];
  for (const setting of defaults) await host.sql.unsafe(`alter database ${nameOf(database)} set ${setting}`);
  await runCli(['client', 'add', '--name', 'Any', '--redirect-uri', 'https://any.example/'], database);
  await inDatabase(
    database,
    `create table swept (jit text);
    create function note() returns trigger language plpgsql as
      $$ begin insert into swept values (current_setting('jit')); return null; end $$;
    create trigger note after delete on link_codes execute function note()`,
  );
  const hosts = database.DATABASE_URL.replace('@', `@127.0.0.1:${await freePort()},`);
  const query = 'pgbouncer=true&connection_limit=1&schema=public&supa=base-pooler.x&target_session_attrs=read-write';
  const keyward = await startKeyward({ ...database, DATABASE_URL: `${hosts}?${query}&statement_timeout=60000` });

  const { api, id } = await signUp(keyward);
  const [{ created_at }] = ok(await api.get(`/identities/${id}/notifications`));
  expect(Math.abs(new Date(created_at) - Date.now())).toBeLessThan(600_000);
  expect(keyward.output).toContain('does not know connection_limit, supa in DATABASE_URL');

  await test.step('a clean-up compiles nothing, though a pooler passes on no setting', () =>
    expect.poll(() => inDatabase(database, 'select jit from swept')).toEqual([{ jit: 'off' }]));

  await test.step('a schema named after the role, made later, does not hide the tables', async () => {
    await inDatabase(database, `create schema ${nameOf(database)}`);
    const { status, stdout } = await runCli(['person', 'list', '--json'], database);
    expect([status, stdout, await schemasOf(database)]).toEqual([0, expect.stringContaining(id), ['public']]);
  });

  await test.step('neither a schema that is missing nor a misspelt demand for TLS is passed over', async () => {
    const missing = { ...database, DATABASE_URL: `${database.DATABASE_URL}?schema=absent` };
    expect((await runCli(['person', 'list'], missing)).stderr).toContain('no schema named absent');
    const DATABASE_URL = `${database.DATABASE_URL}?ssl_mode=require`;
    expect((await runCli(['person', 'list'], { ...database, DATABASE_URL })).stderr).toMatch(/^Cannot reach.*ssl_mode/);
  });
});

test('a role that has only a schema of its own keeps its tables there', async ({ keyward }) => {
  const database = await externalDatabase(keyward);
  const [name, invite] = [nameOf(database), () => runCli(['person', 'invite', 'ada@example.com'], database)];
  await inDatabase(database, `create schema ${name}; drop schema public`);
  expect(await invite()).toMatchObject({ status: 0, stderr: '' });
  expect(await schemasOf(database)).toEqual([name]);

  await inDatabase(database, `drop schema ${name} cascade`);
  expect(await invite()).toMatchObject({ status: 1, stderr: expect.stringMatching(/^The role .* has no schema.*\n$/) });
});

test('a database that is not in UTF-8 is named, with the cure', async ({ keyward }) => {
  const database = await externalDatabase(keyward);
  const name = nameOf(database);
  await keyward.sql.unsafe(`create database ${name}_c owner ${name} encoding SQL_ASCII locale 'C' template template0`);
  const env = { ...keyward.env, ...database, DATABASE_URL: `${database.DATABASE_URL}_c` };
  expect((await runCli(['doctor'], env)).stdout).toMatch(/warning +database .* is not UTF8/);
  expect((await runCli(['person', 'invite', 'ada@example.com'], env)).status).toBe(0);
  expect((await runCli(['person', 'list', '--search', 'ada'], env)).stderr).toMatch(/^.* is not UTF8.*createdb.*\n$/);
});
