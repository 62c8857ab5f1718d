import { Readable } from 'node:stream';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { DumpReader, END_OF_ROWS, jsonLine, section } from './format';

const copyRow = (value) => `${value.replaceAll('\\', '\\\\').replaceAll('\n', '\\n')}\n`;

const tableText = (rows) => jsonLine({ table: 't', columns: ['c'] }) + rows.map(copyRow).join('') + END_OF_ROWS;

async function readTables(bytes, chunkSize) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkSize) }, (_, index) =>
    bytes.subarray(index * chunkSize, (index + 1) * chunkSize),
  );
  const reader = new DumpReader(Readable.from(chunks));
  const tables = [];
  while ('table' in (await reader.record(section))) {
    tables.push(Buffer.concat(await Array.fromAsync(reader.rows())).toString());
  }
  await reader.finish();
  return tables;
}

const value = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('', '\\.', '\n\\.\n', '{"sequences":{}}'));
const dump = (tables) => Buffer.from(tables.map(tableText).join('') + jsonLine({ sequences: {} }));

test('rows come back whole, whatever they hold and wherever the chunks end', async () => {
  const property = fc.property(fc.array(fc.array(value)), fc.integer({ min: 1, max: 99 }), async (tables, size) => {
    expect(await readTables(dump(tables), size)).toEqual(tables.map((rows) => rows.map(copyRow).join('')));
  });
  await fc.assert(property, { seed: 1 });
});

test('a dump that is cut short anywhere, or goes on past its end, is refused', async () => {
  const whole = dump([['a', 'b'], []]);
  const cuts = Array.from(whole.keys(), (length) => whole.subarray(0, length));
  for (const bytes of [...cuts, Buffer.concat([whole, whole])]) {
    await expect(readTables(bytes, 7)).rejects.toThrow('not a whole Keyward backup');
  }
});

test('a line without an end is refused at the limit', async () => {
  const chunk = Buffer.alloc(16 * 1024, 'x');
  async function* endless() {
    for (;;) yield chunk;
  }
  await expect(new DumpReader(endless()).record(section)).rejects.toThrow('a line of over 64 MiB');
});
