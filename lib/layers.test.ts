import { readdirSync, readFileSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { expect, test } from 'vitest';

const LIB = import.meta.dirname;

/** The folders in each of the architecture page's tables of `lib`, from the top layer down. */
const layers = readFileSync(join(LIB, '../docs/architecture.md'), 'utf8')
  .split('\n\n')
  .filter((block) => /^\| [\w ]+ in `lib`/.test(block))
  .map((table) => table.match(/(?<=^\| )`[^|]+/gm).flatMap((cell) => cell.match(/\w+/g)));

const layerOf = (folder) => layers.findIndex((folders) => folders.includes(folder));

/** Each import of the project's own code, as the file and the path from `lib` that it names. */
const imports = readdirSync(LIB, { recursive: true })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.test.ts'))
  .flatMap((file) =>
    [...readFileSync(join(LIB, file), 'utf8').matchAll(/(?:from |import\()'(@\/|(?=\.))([^']+)'/g)].map(
      ([, alias, path]) => ({ file, target: normalize(alias ? `../${path}` : `../lib/${file}/../${path}`) }),
    ),
  )
  .map(({ file, target }) => ({ file, target: target.replace('../lib/', '') }));

const folderOf = (path) => path.split('/')[0];

test('the architecture page names every folder of lib, once', () => {
  const folders = readdirSync(LIB, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(layers).toHaveLength(3);
  expect(layers.flat().sort()).toEqual(folders.map(({ name }) => name).sort());
});

test('no file imports from a layer above its own, or from app', () => {
  const isData = ({ target }) => /^\.\.\/(messages\/|package\.json)/.test(target);
  const pointsUp = ({ file, target }) => layerOf(folderOf(target)) < layerOf(folderOf(file));
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter((one) => !isData(one) && pointsUp(one))).toEqual([]);
});

test('the vault imports nothing from the server', () => {
  expect(imports.filter(({ file, target }) => folderOf(file) === 'vault' && folderOf(target) !== 'vault')).toEqual([]);
});
