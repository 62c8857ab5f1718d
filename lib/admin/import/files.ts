import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { decodeText, streamBytes } from '@/lib/platform/config/text-file';
import type { Columns } from './columns';
import type { Entry } from './fields';
import { readJson } from './json';
import { readTable } from './table';

/** The kind of a file, and a table's header, are looked for in this many characters. */
const HEAD = 64 * 1024;

/** Also after a comment or a Markdown fence, so that the error is about that. A table's title may begin with "[". */
const JSON_START = /^\s*(\{|\[\s*([[{"\]]|\/[/*]|$)|(\/[/*]|#|```).*\n[\s[]*\{)/;

const NOT_TEXT: [signature: string, advice: string][] = [
  ['504b0304', 'is a workbook or a ZIP archive: save the sheet as CSV, or unpack the archive'],
  ['d0cf11e0', 'is an Excel workbook: save the sheet as CSV'],
  ['1f8b', 'is compressed: unpack it with gunzip'],
];

async function* bytesOf(path: string): AsyncGenerator<Buffer> {
  let isFirst = true;
  for await (const chunk of streamBytes(path)) {
    const [, advice] = (isFirst && NOT_TEXT.find(([start]) => chunk.toString('hex', 0, 4).startsWith(start))) || [];
    if (advice) throw new OperatorError(`${path} ${advice}.`);
    isFirst = false;
    yield chunk;
  }
}

/** Reads it once, from start to end, so it may be a pipe. */
async function* readFile(path: string, columns: Columns, encoding?: string): AsyncGenerator<Entry> {
  const rest = decodeText(path, bytesOf(path), encoding);
  let head = '';
  while (head.length < HEAD) {
    const { done, value } = await rest.next();
    if (done) break;
    head += value;
  }
  if (!head.trim()) throw new OperatorError(`${path} is empty.`);
  async function* text(): AsyncGenerator<string> {
    yield head;
    yield* rest;
  }
  yield* JSON_START.test(head) ? readJson(path, text(), columns) : readTable(path, head, text(), columns);
}

/** Keycloak writes a realm's people into files beside it. */
async function companionsOf(path: string): Promise<string[]> {
  const [, realm] = /^(.+)-realm\.json$/.exec(basename(path)) ?? [];
  if (!realm) return [];
  const names = await readdir(dirname(path)).catch(() => {
    throw new OperatorError(`Cannot list the folder of ${path}, where Keycloak puts the realm's people.`);
  });
  return names
    .filter((name) => /^(.+?)(-federated)?-users-\d+\.json$/.exec(name)?.[1] === realm)
    .sort(new Intl.Collator('en', { numeric: true }).compare);
}

/** All that an export holds, whatever its kind. A fault that puts the whole file in doubt is thrown. */
export async function* readExport(path: string, columns: Columns, encoding?: string): AsyncGenerator<Entry> {
  yield* readFile(path, columns, encoding);
  for (const name of await companionsOf(path)) {
    for await (const entry of readFile(join(dirname(path), name), columns, encoding)) {
      yield { ...entry, where: `${name}, ${entry.where}` };
    }
  }
}
