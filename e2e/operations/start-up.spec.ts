import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Agent, expect, Keyward, ok, runCli, signIn, signUp, test } from '../harness';
import { childrenOf, isAlive, postgresPid } from '../harness/processes';

const OTHER_SECRET = 'another secret of thirty-two characters';

function expectOneLine({ status, stdout, stderr }, text) {
  expect(stderr).toMatch(text);
  expect({ status, stdout, lines: stderr.trim().split('\n').length }).toEqual({ status: 1, stdout: '', lines: 1 });
}

test('Ctrl-C leaves no process, and a start after kill -9 recovers by itself', async ({ startKeyward }) => {
  const keyward = await startKeyward();
  const user = await signUp(keyward);
  expect(statSync(join(keyward.env.KEYWARD_DATA_DIR, 'secret')).mode & 0o777).toBe(0o600);

  await test.step('the server is killed, and its database lives on', async () => {
    await keyward.stop('SIGKILL');
    await keyward.start();
    await signIn(keyward, user);
  });

  await test.step('both are killed', async () => {
    const database = postgresPid(keyward);
    await keyward.stop('SIGKILL');
    process.kill(database, 'SIGKILL');
    await keyward.start();
    await signIn(keyward, user);
  });

  await test.step('the database is killed under a running server', async () => {
    const database = postgresPid(keyward);
    process.kill(database, 'SIGKILL');
    await expect.poll(() => keyward.output).toContain('The embedded database stopped');
    await expect.poll(async () => (await user.api.get('/auth/userinfo')).status).toBe(200);
    await expect.poll(() => isAlive(postgresPid(keyward))).toBe(true);
  });

  await test.step('and meanwhile a stranger takes its port', async () => {
    const [database, { port }] = [postgresPid(keyward), new URL(keyward.databaseUrl)];
    const stranger = createServer((socket) => socket.destroy()).unref();
    process.kill(keyward.pid, 'SIGSTOP');
    try {
      process.kill(database, 'SIGKILL');
      await expect(() => once(stranger.listen(port, '127.0.0.1'), 'listening')).toPass();
    } finally {
      process.kill(keyward.pid, 'SIGCONT');
    }
    await expect.poll(() => new URL(keyward.databaseUrl).port).not.toBe(port);
    await expect.poll(async () => (await user.api.get('/auth/userinfo')).status).toBe(200);
    stranger.close();
  });

  const processes = [keyward.pid, postgresPid(keyward), ...childrenOf(postgresPid(keyward))];
  expect(await keyward.stop('SIGINT')).toBe(0);
  expect(processes.filter(isAlive)).toEqual([]);

  await test.step('the CLI works without the server, and stops the database after it', async () => {
    await keyward.addClient();
    expect(postgresPid(keyward)).toBeUndefined();
  });

  await test.step('a folder that PostgreSQL would refuse is named, with the command that mends it', async () => {
    chmodSync(join(keyward.env.KEYWARD_DATA_DIR, 'postgres'), 0o755);
    const refusal = await keyward.cli('start');
    expectOneLine(refusal, /has mode 755/);
    execFileSync('sh', ['-c', refusal.stderr.match(/`(.*)`/)[1]]);
  });

  await test.step('a wrong or lost secret stops start-up', async () => {
    expectOneLine(await runCli(['start'], { ...keyward.env, KEYWARD_SECRET: OTHER_SECRET }), /is not the secret/);
    const file = join(keyward.env.KEYWARD_DATA_DIR, 'secret');
    rmSync(file);
    expectOneLine(await keyward.cli('start'), /KEYWARD_SECRET is not the secret/);
    expect(() => readFileSync(file)).toThrow('ENOENT');
    expect(postgresPid(keyward)).toBeUndefined();
  });
});

test('a copy of a running data folder never reaches the original, and runs beside it', async ({ startKeyward }) => {
  const original = await startKeyward();
  const user = await signUp(original);
  const KEYWARD_DATA_DIR = join(original.folder, 'copy');
  execFileSync('cp', ['-a', original.env.KEYWARD_DATA_DIR, KEYWARD_DATA_DIR]);
  const database = postgresPid(original);

  const deletion = await runCli(['person', 'delete', user.email, '--force'], { KEYWARD_DATA_DIR });
  expect(deletion.status, deletion.stderr).toBe(0);
  await signIn(original, user);

  const KEYWARD_ENV_FILE = join(original.folder, 'keyward.env');
  writeFileSync(KEYWARD_ENV_FILE, '\uFEFFKEYWARD_SIGNUP=invite\r\nKEYWARD_NAEM=Copy\r\n', 'utf16le');
  const copy = await startKeyward({ KEYWARD_DATA_DIR, KEYWARD_ENV_FILE, KEYWARD_SIGNUP: '' });
  expect(await copy.sql`select from identities`).toHaveLength(0);
  expect(copy.output).toContain('Only invited people may sign up');
  expect(copy.output).toMatch(/Warning: .*line 2: KEYWARD_NAEM is not a setting.*Did you mean KEYWARD_NAME\?/);
  await copy.stop();
  expect([postgresPid(copy), postgresPid(original), isAlive(database)]).toEqual([undefined, database, true]);
});

test('a taken port or a bad setting gives one line that says what to change', async () => {
  const keyward = await Keyward.create();
  const squatter = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(squatter, 'listening');
  const taken = String(squatter.address().port);
  const cases = [
    [{ PORT: taken }, /^Port \d+ is taken: .* set PORT/],
    [{ PORT: taken, KEYWARD_WORKERS: '2' }, /^Port \d+ is taken: .* set PORT/],
    [{ KEYWARD_METRICS_PORT: taken }, /set KEYWARD_METRICS_PORT/],
    [{ PORT: 'eighty' }, /^PORT must be a whole number/],
    [{ KEYWARD_ENV_FILE: join(keyward.folder, 'absent') }, /set KEYWARD_ENV_FILE/],
    [{ KEYWARD_DATA_DIR: import.meta.filename }, /set KEYWARD_DATA_DIR/],
    [
      { DATABASE_URL: `postgres://keyward:hunter2@127.0.0.1:${taken}/keyward`, KEYWARD_SECRET: OTHER_SECRET },
      /^Cannot reach the database (?!.*hunter2).*check DATABASE_URL/,
    ],
  ];
  try {
    for (const [env, text] of cases) expectOneLine(await runCli(['start'], { ...keyward.env, ...env }), text);
  } finally {
    squatter.close();
    await keyward.dispose();
  }
});

test('workers share a port, a dead one is replaced, and all stop together', async ({ startKeyward }) => {
  const keyward = await startKeyward({ KEYWARD_WORKERS: '2' });
  const workers = () => childrenOf(keyward.pid).filter((pid) => pid !== postgresPid(keyward));
  const user = await signUp(keyward);
  const [victim, survivor] = workers();
  expect(workers()).toHaveLength(2);

  process.kill(victim, 'SIGKILL');
  await expect.poll(() => workers().filter((pid) => pid !== victim)).toHaveLength(2);
  process.kill(survivor, 'SIGKILL');
  // Node never answers a connection that it handed to a dying worker, so none is made until both deaths are noticed.
  await expect.poll(() => keyward.output.match(/A worker died/g)?.length).toBe(2);
  await expect.poll(() => workers().filter((pid) => pid !== survivor)).toHaveLength(2);
  const status = (path) => user.api.get(path).then(({ status }) => status, String);
  await expect.poll(() => status('/auth/userinfo')).toBe(200);
  ok(await new Agent(keyward).get('/healthz'));

  const processes = [...workers(), postgresPid(keyward)];
  expect(await keyward.stop('SIGINT')).toBe(0);
  expect(processes.filter(isAlive)).toEqual([]);
  expect(keyward.output.match(/is ready at/g)).toHaveLength(1);
});
