import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '..');

/** From the top. Each imports only from those after it. */
const FOLDERS = ['(api)', '(pages)', 'vault-ui', 'ui'];

/** A refused call gives the keyring's proof from this browser's share, whose code it loads only then. */
const LOADED_LATER = 'app/ui/api.ts → app/vault-ui/this-browser.ts';

const sourceOf = (file) => readFileSync(join(ROOT, file), 'utf8');

/** A file of the project, or else the name of a package. */
function resolve(from, path) {
  if (!/^(@\/|\.)/.test(path)) return path;
  const base = path.startsWith('@/') ? path.slice(2) : normalize(join(from, '..', path));
  return ['.ts', '.tsx', '/index.ts'].map((end) => base + end).find((file) => existsSync(join(ROOT, file))) ?? base;
}

const known = new Map();

/** What a file loads when it runs. Types cost nothing, and so may come from anywhere. */
function importsOf(file) {
  if (!/^(app|lib)\/.*\.tsx?$/.test(file)) return [];
  if (!known.has(file)) {
    const found = sourceOf(file).matchAll(
      /(?:^(?:import|export) (?!type )[^';]*?from |^import |(?<!typeof )import\()'([^']+)'/gm,
    );
    known.set(
      file,
      [...found].map(([, path]) => resolve(file, path)),
    );
  }
  return known.get(file);
}

/** All that a file loads, directly or not. A browser only calls a server action, and loads none of it. */
function reach(file, seen = new Set()) {
  for (const next of importsOf(file)) {
    if (seen.has(next)) continue;
    seen.add(next);
    if (!(next.startsWith('app/') && sourceOf(next).startsWith("'use server'"))) reach(next, seen);
  }
  return seen;
}

const files = readdirSync(join(ROOT, 'app'), { recursive: true })
  .filter((file) => /\.tsx?$/.test(file) && !file.endsWith('.test.ts'))
  .map((file) => `app/${file}`);

const serverCodeIn = (file) =>
  [...reach(file)].filter((name) => /^(node:|server-only$|next\/headers$|postgres$)/.test(name));

test('no file imports from a folder above its own, and routes and pages do not import each other', () => {
  const depthOf = (file) => FOLDERS.indexOf(file.split('/')[1]);
  const wrong = files.flatMap((from) =>
    importsOf(from)
      .filter((to) => to.startsWith('app/') && depthOf(from) >= 0)
      .filter((to) => depthOf(to) < depthOf(from) || (depthOf(from) === 0 && depthOf(to) > 0))
      .map((to) => `${from} → ${to}`),
  );
  expect(wrong).toEqual([LOADED_LATER]);
});

test('no files import each other in a circle', () => {
  expect(files.filter((file) => reach(file).has(file))).toEqual([]);
});

test("what a browser loads reaches none of the server's code", () => {
  const clients = files.filter((file) => /^(\/\/.*\n)*'use client'/.test(sourceOf(file)));
  expect(clients.length).toBeGreaterThan(20);
  expect(clients.flatMap((file) => serverCodeIn(file).map((name) => `${file} → ${name}`))).toEqual([]);
});

test("a module beside the pages that loads the server's code imports `server-only`, so that the build stops a mistake", () => {
  const modules = files.filter(
    (file) => /^app\/\(pages\)\/.*(?<!\/route)\.ts$/.test(file) && !sourceOf(file).startsWith("'use server'"),
  );
  const forServers = modules.filter((file) => serverCodeIn(file).length > 0);
  expect(forServers.length).toBeGreaterThan(3);
  expect(forServers.filter((file) => !reach(file).has('server-only'))).toEqual([]);
});
