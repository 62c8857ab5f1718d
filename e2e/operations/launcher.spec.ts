import { execFileSync } from 'node:child_process';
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
