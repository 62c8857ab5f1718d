import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { readJsonFile, readTextFile } from './text-file';

const folder = mkdtempSync(join(tmpdir(), 'keyward-'));
const path = join(folder, 'file');
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content) {
  writeFileSync(path, content);
  return path;
}

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

test('JSON reads the same in each encoding, with or without a mark, whatever ends its lines', async () => {
  const choices = [ENCODINGS, ['', '\uFEFF'], ['\n', '\r\n', '\r', ' \r\n']].map((all) => fc.constantFrom(...all));
  const property = fc.property(fc.jsonValue(), ...choices, (value, encode, mark, end) => {
    const text = JSON.stringify({ name: 'Zoé 鍵 🔑', value }, null, 2);
    expect(readJsonFile(saved(encode(mark + text.replaceAll('\n', end))))).toEqual(JSON.parse(text));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('files that were joined lose each of their marks', () => {
  expect(readTextFile(saved('\uFEFFA=1\r\n\uFEFFB=2\r\n'))).toBe('A=1\nB=2\n');
  expect(readTextFile(saved(''))).toBe('');
});

test.each([
  ['a code page', Buffer.from('A=1\nB=Zoé\n', 'latin1'), 2],
  ['UTF-16 added to UTF-8', Buffer.concat([Buffer.from('A=1\nB=2\n'), Buffer.from('C=3\n', 'utf16le')]), 3],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 65, 0, 0, 0]), 1],
])('%s is refused with its line', (_name, bytes, line) => {
  expect(() => readTextFile(saved(bytes))).toThrow(`${path}, line ${line}: this is not UTF-8`);
});

test('a file that cannot be read is named, with the cause', () => {
  expect(() => readTextFile(`${path}s`)).toThrow(`Cannot read ${path}s (ENOENT): there is no such file.`);
  expect(() => readTextFile(folder)).toThrow(`Cannot read ${folder} (EISDIR): it is a folder.`);
});

test.each([
  ['{\n  "a": 1,\n}', 'line 3: this is not valid JSON, from column 1'],
  ['[\n  true,\n  secret\n]', 'line 3: this is not valid JSON, from column 3'],
  ['{\n  "a": "\\u00e9\\n",\n  “b”: -1.5e3\n}', 'line 3: this is not valid JSON, from column 3'],
  ['{\n  "a": "open\n}', 'line 2: this is not valid JSON, from column 13'],
  ['{}\n{}', 'line 2: this is not valid JSON, from column 1'],
  ['{\n  "a": [\n', 'line 2: the JSON ends too soon'],
  ['', 'line 1: the JSON ends too soon'],
])('%j is refused with its line', (text, message) => {
  expect(() => readJsonFile(saved(text))).toThrow(`${path}, ${message}.`);
});

test('a stray line is found wherever it is', async () => {
  const property = fc.property(fc.jsonValue(), fc.nat(), (value, place) => {
    const lines = JSON.stringify(value, null, 2).split('\n');
    const index = place % (lines.length + 1);
    const text = lines.toSpliced(index, 0, '// note').join('\n');
    expect(() => readJsonFile(saved(text))).toThrow(`line ${index + 1}: `);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a file that is too deep or too large is refused by its limit, and brackets in text do not count', () => {
  expect(() => readJsonFile(saved(`\n${'['.repeat(20_000)}`))).toThrow(
    'line 2: the JSON is nested more than 64 levels',
  );
  expect(() => readTextFile(saved(Buffer.alloc(33 * 2 ** 20, 'x')))).toThrow('is over 32 MiB');
  const text = `"${'['.repeat(100)}`;
  expect(readJsonFile(saved(JSON.stringify([text])))).toEqual([text]);
});
