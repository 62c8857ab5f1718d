import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import postgres from 'postgres';
import { expect, ok, ROOT, runCli, scratchFolder, signIn, signUp, test, turnOnTotp } from '../harness';
import { externalDatabase, newSecret } from '../harness/external-database';

let folder: string;
test.beforeEach(() => {
  folder = scratchFolder();
});
test.afterEach(() => rmSync(folder, { recursive: true }));

const refusal = (text) => ({ status: 1, stdout: '', stderr: expect.stringMatching(text) });
const outcome = ({ status, stdout, stderr }) => ({ status, stdout, stderr });

test('a backup moves an instance to an external database, and restore loses and overwrites nothing', async ({
  startKeyward,
}) => {
  // The worker's server holds whatever the other tests left, which each attempt below would have to read.
  const keyward = await startKeyward();
  const vault = 'a tab\t, a line\n\\.\n, a NUL \0, \\N and 🔑';
  const user = await turnOnTotp(await signUp(keyward, { backup: vault }));
  const file = join(folder, 'backup.gz');
  expect((await keyward.cli('backup', file)).stdout).toContain('cannot be restored without the secret in');
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(outcome(await keyward.cli('backup', file))).toEqual(refusal(/exists already/));
  expect(outcome(await keyward.cli('restore', file))).toEqual(refusal(/is not empty/));

  const KEYWARD_SECRET = readFileSync(join(keyward.env.KEYWARD_DATA_DIR, 'secret'), 'utf8');
  const target = { ...(await externalDatabase(keyward)), KEYWARD_SECRET };
  const restore = async (bytes, env = target) => {
    writeFileSync(join(folder, 'attempt'), bytes);
    return outcome(await runCli(['restore', join(folder, 'attempt')], env));
  };
  const whole = readFileSync(file);
  const edited = (from, to) => gzipSync(gunzipSync(whole).toString().replace(from, to));
  expect(gunzipSync(whole).toString()).not.toContain(KEYWARD_SECRET.trim());
  expect(await restore(whole, { ...target, KEYWARD_SECRET: newSecret() })).toEqual(refusal(/only with its secret/));
  expect(await restore(whole, { KEYWARD_DATA_DIR: join(folder, 'new') })).toEqual(refusal(/only with its secret/));
  expect(await restore(whole.subarray(0, -4))).toEqual(refusal(/damaged, cut short/));
  expect(await restore('select 1;\n')).toEqual(refusal(/another kind of file/));
  expect(await restore(edited(user.accountId, 'no uuid'))).toEqual(refusal(/damaged/));
  expect(await restore(edited(/"schema":\d+/, '"schema":999'))).toEqual(refusal(/newer Keyward/));

  const cli = (args, env, input) =>
    spawnSync(process.execPath, [join(ROOT, 'dist/cli.js'), ...args], { env, input, maxBuffer: 2 ** 28 });
  const piped = cli(['restore', '-'], target, cli(['backup', '-'], keyward.env).stdout);
  expect(piped.status, String(piped.stderr)).toBe(0);
  expect(String(piped.stdout)).toMatch(/are valid again too.*--end-access/s);

  const moved = await startKeyward(target);
  const again = await signIn(moved, user);
  expect(ok(await again.api.get(`/accounts/${user.accountId}/backup`)).data).toBe(vault);
  await signUp(moved);
  const constraints = ({ sql }) => sql`select conname from pg_constraint where contype = 'f' order by 1`;
  expect([...(await constraints(moved))]).toEqual([...(await constraints(keyward))]);
});

test('a command without the settings fails, and creates nothing', async () => {
  const env = { KEYWARD_DATA_DIR: join(folder, 'data') };
  expect(outcome(await runCli(['backup', join(folder, 'backup.gz')], env))).toEqual(refusal(/nothing to back up/));
  for (const command of ['signing-key revoke', 'signing-key rotate', 'secret rotate', 'person list'])
    expect(outcome(await runCli(command.split(' '), env)), command).toEqual(refusal(/no instance in/));
  expect(existsSync(env.KEYWARD_DATA_DIR)).toBe(false);
});

test('a backup of format 1 restores, and a newer database is refused', async ({ keyward }) => {
  const env = { ...(await externalDatabase(keyward)), KEYWARD_SECRET: 'the secret of the frozen sample backup' };
  const sample = [
    '{"format":"keyward-backup","version":1,"schema":1,"created_at":"2026-12-21T06:00:00.000Z"}',
    '{"table":"identities","columns":["email","display_name"]}',
    'ada@example.com\tAda',
    '\\.',
    '{"table":"sealing_keys","columns":["id","wrapped"]}',
    '1\t\\\\x0407fe4d26e861ddfcc9a713dcb601d1a7bfb05518b80c222f6ab9b54ea532887dbb7886e506f8bb5b97d688881da26ad8e741ab1fd372f3c2d62db3',
    '\\.',
    '{"sequences":{"audit_events_id_seq":"41"}}\n',
  ];
  writeFileSync(join(folder, 'sample.gz'), gzipSync(sample.join('\n')));
  const { stdout, stderr } = await runCli(['restore', join(folder, 'sample.gz'), '--json'], env);
  expect(JSON.parse(stdout || '{}'), stderr).toEqual({ created_at: '2026-12-21T06:00:00.000Z', tables: 2, rows: 2 });

  const sql = postgres(env.DATABASE_URL, { max: 1 });
  expect([...(await sql`select display_name, audit_events.id::int, kind from identities, audit_events`)]).toEqual([
    { display_name: 'Ada', id: 42, kind: 'operations.restored' },
  ]);
  await sql`insert into migrations (position, hash) values (999, 'of a later release')`;
  await sql.end();
  expect(outcome(await runCli(['signing-key', 'list'], env))).toEqual(refusal(/last used by a newer Keyward/));
});
