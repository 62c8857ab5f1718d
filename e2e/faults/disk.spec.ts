import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ORDINARY_USER } from '../deployment/programs';
import { Agent, expect, Keyward, ROOT, runCli, scratchFolder, signIn, signUp, test } from '../harness';

test.skip(process.platform !== 'linux' || process.getuid() !== 0, 'Only root can mount a disk and give files away.');

const INVITE = ['person', 'invite', 'ada@example.com'];

function smallDisk(cleanUp) {
  const folder = cleanUp.adopt(scratchFolder(), (path) => rmSync(path, { recursive: true }));
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=128m', 'tmpfs', folder]);
  cleanUp.defer(() => execFileSync('umount', ['--lazy', folder]));
  const ballast = join(folder, 'ballast');
  const free = () => rmSync(ballast, { force: true });
  const fill = (spare = 0) => {
    free();
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(ballast, Buffer.alloc(bavail * bsize - spare));
  };
  return { KEYWARD_DATA_DIR: join(folder, 'data'), fill, free };
}

test('a full disk is named at the first start and while serving, and freeing it is enough', async () => {
  await using cleanUp = new AsyncDisposableStack();
  const { KEYWARD_DATA_DIR, fill, free } = smallDisk(cleanUp);
  const keyward = cleanUp.adopt(await Keyward.create({ KEYWARD_DATA_DIR }), (server) => server.dispose());
  const expectNoStart = async () => {
    const { status, stderr } = await keyward.cli('start');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^.*the disk is full.*`df -h .*\n$/)]);
  };
  for (const spare of [0, 4096, 2 ** 20, 20 * 2 ** 20]) {
    fill(spare);
    await expectNoStart();
  }

  free();
  const user = await signUp(await keyward.start());
  const readiness = () => expect.poll(async () => (await new Agent(keyward).get('/readyz')).status);
  fill();
  await readiness().toBe(503);
  expect(keyward.output).toContain("The database's disk is full");
  expect((await keyward.cli('doctor')).stdout).toMatch(/failed +database .*disk is full/);
  free();
  await readiness().toBe(200);

  await keyward.stop();
  fill();
  await expectNoStart();
  free();
  await signIn(await keyward.start(), user);
});

test("another user's data folder is named, with a command that cures it", async () => {
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.adopt(scratchFolder(), (path) => rmSync(path, { recursive: true }));
  chmodSync(folder, 0o755);
  const env = { KEYWARD_DATA_DIR: join(folder, 'my data') };
  const expectCure = async (cause, user) => {
    const program = { command: [process.execPath, join(ROOT, 'dist/cli.js')], cwd: folder, ...user };
    const { status, stderr } = await runCli(['person', 'list'], env, program);
    expect([status, stderr]).toEqual([1, expect.stringMatching(cause)]);
    for (const [, command] of stderr.matchAll(/`(?:sudo )?(.*?)`/g)) execFileSync('sh', ['-c', command]);
    expect((await runCli(['person', 'list'], env, program)).stdout).toContain('ada@example.com');
  };
  expect((await runCli(INVITE, env)).status).toBe(0);

  execFileSync('chown', ['-R', '0', env.KEYWARD_DATA_DIR]);
  await expectCure(/belongs to user 0, as whom the embedded database cannot run/);
  execFileSync('chown', ['0', join(env.KEYWARD_DATA_DIR, 'postgres/global/pg_control')]);
  await expectCure(/did not start.*Permission denied/);
  await expectCure(/belongs to user 0, and this is user 65534/, ORDINARY_USER);
  chmodSync(env.KEYWARD_DATA_DIR, 0o500);
  chmodSync(join(env.KEYWARD_DATA_DIR, 'postgres.log'), 0o400);
  await expectCure(/its mode shuts its owner out/, ORDINARY_USER);
});
