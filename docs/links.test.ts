import { existsSync, globSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '..');
const PAGES = readdirSync(import.meta.dirname).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));

const proseOf = (page) => readFileSync(join(ROOT, page), 'utf8').replace(/^```.*?^```$/gms, '');

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    file: path ? join(dirname(page), decodeURIComponent(path)) : page,
    anchor,
  }));

test.each(['README.md', ...PAGES])('each link of %s leads somewhere', (page) => {
  const leads = ({ file, anchor }) => existsSync(join(ROOT, file)) && (!anchor || anchorsOf(file).includes(anchor));
  expect(linksOf(page).filter((link) => !leads(link))).toEqual([]);
});

test('the README leads to every page', () => {
  expect(linksOf('README.md').map(({ file }) => file)).toEqual(expect.arrayContaining(PAGES));
});

test('each file that the architecture page names exists', () => {
  const files = globSync('{app,lib,e2e}/**/*.{ts,tsx}', { cwd: ROOT });
  const named = [...proseOf('docs/architecture.md').matchAll(/`([^`\s<]+\.tsx?)`/g)].map(([, name]) => name);
  expect(named).toContain('cookie-signer.ts');
  expect(named.filter((name) => !files.some((file) => `/${file}`.endsWith(`/${name}`)))).toEqual([]);
});
