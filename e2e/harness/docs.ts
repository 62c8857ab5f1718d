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

/** The JavaScript example of a page. */
export const exampleIn = (page) => codeBlocks(page, 'js')[0];

/** Starts a module in the checkout. */
export const startModule = (source, env = {}) =>
  spawn(process.execPath, ['--input-type=module', '--eval', source], { cwd: ROOT, env });

/** What a process prints until it ends. Fails if the process does. */
export async function outputOf(child) {
  const [output, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  expect(status, errors).toBe(0);
  return output.trim();
}

export const runExample = (page, env) => outputOf(startModule(exampleIn(page), env));
