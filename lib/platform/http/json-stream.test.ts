import { setImmediate } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { newestFirst } from '@/lib/platform/db/batches';
import { streamJson } from './json-stream';

async function* from(batches) {
  yield* batches;
}

test('the text is what JSON.stringify gives for the whole', async () => {
  const batches = fc.array(fc.array(fc.jsonValue(), { maxLength: 3 }), { maxLength: 4 });
  const property = fc.property(batches, fc.jsonValue(), async (list, other) => {
    expect(await (await streamJson(from(list))).text()).toBe(JSON.stringify(list.flat()));
    const response = await streamJson({ other, 'a"list': from(list) });
    expect(await response.text()).toBe(JSON.stringify({ other, 'a"list': list.flat() }));
  });
  await fc.assert(property, { seed: 1 });
});

test('rows are read only as fast as the client takes them', async () => {
  let rowsRead = 0;
  const read = async (limit, below = 100_001) => {
    rowsRead += limit;
    return Array.from({ length: Math.min(limit, below - 1) }, (_, index) => ({ id: below - 1 - index }));
  };
  const reader = (await streamJson(newestFirst(read))).body.getReader();
  for (let taken = 1; taken <= 5; taken++) {
    await reader.read();
    await setImmediate();
    expect(rowsRead).toBe((taken + 1) * 1000);
  }
  await reader.cancel();
  await setImmediate();
  expect(rowsRead).toBe(6000);
});

test('a failure of the first batch comes before any answer', async () => {
  await expect(streamJson(newestFirst(() => Promise.reject(new Error('away'))))).rejects.toThrow('away');
});
