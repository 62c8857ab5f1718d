import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { expect, test } from 'vitest';

const LIB = import.meta.dirname;

/** From the top. Each imports only from those after it. */
const FOLDERS = [
  'runtime',
  'admin',
  'lifecycle',
  'sync',
  'signin',
  'vault-storage',
  'people',
  'platform',
  'vault-formats',
];

const isFolder = (path) => existsSync(join(LIB, path, 'index.ts'));

/** Each import of the project's own code, as two paths from `lib` without their extensions. */
const imports = readdirSync(LIB, { recursive: true })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.test.ts'))
  .flatMap((file) =>
    [...readFileSync(join(LIB, file), 'utf8').matchAll(/(?:from |import\(?\s*)'(@\/|(?=\.))([^']+)'/g)].map(
      ([, alias, path]) => {
        const to = normalize(alias ? `../${path}` : `../lib/${file}/../${path}`).replace('../lib/', '');
        return { from: file.slice(0, -'.ts'.length), to: isFolder(to) ? `${to}/index` : to };
      },
    ),
  )
  .filter(({ to }) => !/^\.\.\/(messages\/|package\.json)/.test(to))
  // The pages derive the keys for sharing by the code that apps use.
  .filter(({ from, to }) => !(from === 'vault-formats/sharing' && to === '../packages/client/src/app-keys'))
  // Foreign keys point wherever the data does.
  .filter(({ from, to }) => !(from.endsWith('/schema') && to.endsWith('/schema')));

const depthOf = (path) => FOLDERS.indexOf(path.split('/')[0]);

/** A folder or file directly inside one of the FOLDERS. */
const partOf = (path) => path.split('/', 2).join('/');

test('lib has these folders and no others', () => {
  const folders = readdirSync(LIB, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(folders.map(({ name }) => name).sort()).toEqual(FOLDERS.toSorted());
});

test('no file imports from a folder above its own, or from outside lib', () => {
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(({ from, to }) => depthOf(to) < depthOf(from))).toEqual([]);
});

test('no parts import each other in a circle', () => {
  let edges = imports.filter(({ from, to }) => partOf(from) !== partOf(to));
  // What is left when no more can be peeled off either end lies on a circle.
  for (let count = 0; count !== edges.length; ) {
    count = edges.length;
    const [sources, targets] = ['from', 'to'].map((end) => new Set(edges.map((edge) => partOf(edge[end]))));
    edges = edges.filter(({ from, to }) => targets.has(partOf(from)) && sources.has(partOf(to)));
  }
  expect(edges).toEqual([]);
});
