import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { adoptSession, expect, press, ROOT, signUp } from '../harness';
import { test } from '../harness/admin';
import { exampleIn, runModule } from '../sync/support';

/** Runs a page's shell examples, and returns what they printed, with the last app's settings as an environment. */
async function runCommandsIn(page, keyward) {
  const blocks = readFileSync(join(ROOT, 'docs', page), 'utf8').match(/(?<=```sh\n).*?(?=```)/gs);
  const script = ['keyward() { "$NODE" dist/cli.js "$@"; }', ...blocks].join('\n');
  const env = { ...keyward.env, PATH: process.env.PATH, NODE: process.execPath, KEYWARD_LAUNCHED: '1' };
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd: ROOT, env });
  const settings = [...stdout.matchAll(/^(\w+): +(\S+)$/gm)].map(([, name, value]) => [name.toUpperCase(), value]);
  return { stdout, env: Object.fromEntries(settings) };
}

test('the examples of the administration page run', async ({ keyward }) => {
  const { stdout, env } = await runCommandsIn('administration.md', keyward);
  expect(stdout).toMatch(/admin\.person_invited +ada@example\.com/);
  expect(await runModule(exampleIn('administration.md'), env).finished).toMatch(/^201 .*status: 'invited'/s);
});

test('the device example of the protocol page runs', async ({ keyward, page }) => {
  const { env } = await runCommandsIn('protocol.md', keyward);
  const device = runModule(exampleIn('protocol.md'), env);
  const user = await signUp(keyward);
  await adoptSession(page, user);
  await expect.poll(() => device.stdout).toContain('\n');
  const [, url, code] = device.stdout.match(/Open (\S+) and enter (\S+)/);
  await page.goto(url);
  await page.getByLabel('Code').fill(code);
  for (const button of ['Continue', 'Connect', 'Allow']) await press(page, button);
  expect(await device.finished).toContain(`Hello, ${user.email}`);
});
