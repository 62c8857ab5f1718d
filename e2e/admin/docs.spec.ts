import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { adoptSession, expect, press, ROOT, signUp } from '../harness';
import { test } from '../harness/admin';
import { codeBlocks, exampleIn, outputOf, runExample, startModule } from '../harness/docs';

/** Runs the pages' shell examples, and returns what they printed, with the last app's settings as an environment. */
async function runCommandsIn(pages, keyward) {
  const commands = pages.flatMap((page) => codeBlocks(page, 'sh'));
  const script = ['keyward() { "$NODE" "$ROOT/dist/cli.js" "$@"; }', ...commands].join('\n');
  const env = { ...keyward.env, PATH: process.env.PATH, NODE: process.execPath, ROOT, KEYWARD_LAUNCHED: '1' };
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd: keyward.folder, env });
  const settings = [...stdout.matchAll(/^(\w+): +(\S+)$/gm)].map(([, name, value]) => [name.toUpperCase(), value]);
  return { stdout, env: Object.fromEntries(settings) };
}

test("the examples of the administrators' pages run", async ({ keyward }) => {
  writeFileSync(join(keyward.folder, 'apps.json'), codeBlocks('apps.md', 'json')[0]);
  const pages = ['administration.md', 'apps.md', 'people.md', 'audit-log.md', 'admin-api.md'];
  const { stdout, env } = await runCommandsIn(pages, keyward);
  expect(stdout).toMatch(/^would add: Grafana \(grafana\)$.*^added: Grafana/ms);
  expect(stdout).toMatch(/admin\.person_invited +ada@example\.com/);
  expect(await runExample('admin-api.md', env)).toMatch(/^201 .*status: 'invited'/s);
});

test('the device example of the protocol page runs', async ({ keyward, page }) => {
  const { env } = await runCommandsIn(['protocol.md'], keyward);
  const device = startModule(exampleIn('protocol.md'), env);
  const [prompt] = await once(device.stdout, 'data');
  const output = outputOf(device);
  const [, url, code] = String(prompt).match(/Open (\S+) and enter (\S+)/);
  const user = await signUp(keyward);
  await adoptSession(page, user);
  await page.goto(url);
  await page.getByLabel('Code').fill(code);
  for (const button of ['Continue', 'Connect', 'Allow']) await press(page, button);
  expect(await output).toContain(`Hello, ${user.email}`);
});
