import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, ROOT, test } from '../harness';

test("the host's Node is used only if it is as new as the bundled one", () => {
  const script = `
    const { hostIsAsNew } = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'bin/commands.js')))});
    for (const value of ['20.19.0', '24.0.0', '24.8.0', '24.9.0', process.versions.node, '24.100.0', '26.0.0']) {
      Object.defineProperty(process.versions, 'node', { value });
      console.log(Number(hostIsAsNew()).toString());
    }`;
  const answers = execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8' });
  expect(answers.replaceAll('\n', '')).toBe('0000111');
});

test('the Dockerfile runs every install script that the server needs, and npm allows each', () => {
  const read = (name) => readFileSync(join(ROOT, name), 'utf8');
  const needed = Object.entries(JSON.parse(read('package-lock.json')).packages)
    .filter(([, { hasInstallScript, dev }]) => hasInstallScript && !dev)
    .filter(([path, { os = ['linux'], cpu = ['x64'] }]) => path && os.includes('linux') && cpu.includes('x64'))
    .map(([path]) => path.replace('node_modules/', ''));
  const [, rebuilt] = /npm rebuild (.*)/.exec(read('Dockerfile').replace('$(node -p process.arch)', 'x64'));
  expect(rebuilt.replaceAll('"', '').split(' ').sort()).toEqual(needed);
  for (const name of needed) expect(JSON.parse(read('package.json')).allowScripts[name], name).toBe(true);
});
