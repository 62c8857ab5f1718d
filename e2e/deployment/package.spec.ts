import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  test as base,
  expect,
  Keyward,
  keysInBrowser,
  ok,
  picture,
  press,
  ROOT,
  scratchFolder,
  signUp,
  signUpInBrowser,
  uploadAvatar,
} from '../harness';
import { postgresPid } from '../harness/processes';
import { fromManual } from './manual';
import { ORDINARY_USER, ordinaryFolder, PATH, run, shell } from './programs';

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  folder: async ({}, use) => {
    const folder = scratchFolder();
    await use(folder);
    rmSync(folder, { recursive: true, force: true });
  },
});

// They install from the registry, and one builds.
test.describe.configure({ timeout: 900_000 });

/** What a package must be, however it was installed. `tree` holds all that npm installed, and `project` can import it. */
async function expectLeanAndWhole(tree, project) {
  const { stdout } = await run('du', ['--summarize', '--block-size=1MB', tree]);
  console.log(`The installed package takes ${Number.parseInt(stdout, 10)} MB`);
  expect(Number.parseInt(stdout, 10)).toBeLessThanOrEqual(400);

  const files = readdirSync(tree, { recursive: true });
  expect(files.filter((file) => /node_modules\/(typescript|esbuild|@swc\/core|@next\/swc[^/]*)$/.test(file))).toEqual(
    [],
  );
  // One tarball serves every platform, so native code comes only through npm.
  expect(files.filter((file) => /\.next\/.*\.(node|so[.\d]*|dylib)$/.test(file))).toEqual([]);

  const notices = readFileSync(join(project, 'node_modules/keyward/dist/third-party-notices.txt'), 'utf8');
  for (const name of ['next', 'react-dom', 'hash-wasm', 'zod', '@zxcvbn-ts/core']) {
    expect(notices).toMatch(new RegExp(`^=== ${name} [^=]+Copyright`, 'm'));
  }

  const script = `
    const { KeyServerClient } = await import('keyward/dist/key-server-client.js');
    const { verifyCertificate } = require('keyward/dist/key-server-client');
    console.log(typeof KeyServerClient, typeof verifyCertificate, require('keyward/package.json').name);`;
  const imported = await shell('node --eval "(async () => { $SCRIPT })()"', project, { SCRIPT: script });
  expect(imported.stdout).toBe('function function keyward\n');
}

/** Pages, Argon2 in its worker, mail, the CLI, the protocol, the image library and the icons, and then a clean stop. */
async function expectToServe(keyward, browser) {
  const page = await browser.newPage();
  try {
    await keyward.start();
    const app = await keyward.addClient({ redirectUri: `http://127.0.0.1:${keyward.env.PORT}/healthz` });
    const keys = await keysInBrowser(page, keyward, app, async () => {
      await signUpInBrowser(page, keyward);
      await press(page, 'Allow');
    });
    expect(keys.app_key.kty).toBe('oct');
    ok(await uploadAvatar(await signUp(keyward), await picture()), 204);
    for (const file of readdirSync(join(ROOT, 'public'))) {
      const served = await page.request.get(`${keyward.url}/${file}`);
      expect(await served.body(), file).toEqual(readFileSync(join(ROOT, 'public', file)));
    }
    expect(await keyward.stop()).toBe(0);
    expect(postgresPid(keyward)).toBeUndefined();
    expect(keyward.output).not.toMatch(/"level":"(warn|error)"/);
  } finally {
    await page.close();
    await keyward.dispose();
  }
}

test('installed from git into a private folder with spaces, it serves a sign-in', async ({ browser, folder }) => {
  const [repository, project] = [join(folder, 'keyward'), join(folder, 'my project')];
  // A commit of the working tree, so that changes are tested before they are committed.
  await shell(
    'git init --quiet && git add --all && git -c user.name=Test -c user.email=test@example.com commit --quiet -m Test',
    ROOT,
    { GIT_DIR: repository, GIT_WORK_TREE: ROOT },
  );
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), JSON.stringify({ allowScripts: { node: true } }));
  await shell(`npm install git+${pathToFileURL(repository)}`, project);
  await expectLeanAndWhole(join(project, 'node_modules'), project);

  const program = { command: [join(project, 'node_modules/.bin/keyward')], cwd: project };
  await expectToServe(await Keyward.create({ PATH, KEYWARD_DATA_DIR: join(project, 'data') }, program), browser);
});

test('installed from the tarball, it serves a sign-in as the systemd unit starts it', async ({ browser, folder }) => {
  chmodSync(folder, 0o755);
  await shell(`npm pack --pack-destination "${folder}"`, ROOT);
  const [install] = fromManual('Install').split('\n');
  await shell(install, folder, { npm_config_prefix: folder });
  await expectLeanAndWhole(join(folder, 'lib/node_modules'), join(folder, 'lib'));

  const unit = join(folder, 'lib/node_modules/keyward/deploy/keyward.service');
  expect(await run('systemd-analyze', ['verify', unit])).toEqual({ stdout: '', stderr: '' });
  const [, start] = readFileSync(unit, 'utf8').match(/^ExecStart=(.+) start$/m);

  const home = ordinaryFolder();
  const env = { PATH: join(folder, 'bin') + delimiter + PATH, KEYWARD_DATA_DIR: join(home, 'my data') };
  const keyward = await Keyward.create(env, { command: start.split(' '), cwd: home, ...ORDINARY_USER });
  await expectToServe(keyward, browser).finally(() => rmSync(home, { recursive: true }));
});
