import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from '@playwright/test';
import { ROOT } from './keyward';

/** The fenced blocks of one language on a page under docs/. */
export function codeBlocks(page, language) {
  const markdown = readFileSync(join(ROOT, 'docs', page), 'utf8');
  return [...markdown.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code);
}

export function startExample(page, env) {
  const [code] = codeBlocks(page, 'js');
  return spawn(process.execPath, ['--input-type=module', '--eval', code], { cwd: ROOT, env });
}

/** Runs the JavaScript example of a page to its end, and returns what it printed. */
export async function runExample(page, env) {
  const child = startExample(page, env);
  const [output, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  expect(status, errors).toBe(0);
  return output.trim();
}
