import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inBoundedBatches, newestFirst } from '@/lib/platform/db/batches';
import { requests } from './context';
import { streamJson } from './json-stream';

async function* from(batches) {
  yield* batches;
}

// Outside a request no turn would end.
const inRequest = (work) => async () => {
  const callbacks = [];
  await requests.run({ whenOver: (callback) => callbacks.push(callback) }, work);
  for (const callback of callbacks) callback();
};

test('the text is what JSON.stringify gives for the whole', async () => {
  const batches = fc.array(fc.array(fc.oneof(fc.jsonValue(), fc.constant('x'.repeat(20_000))), { maxLength: 3 }), {
    maxLength: 4,
  });
  const property = fc.property(batches, fc.jsonValue(), (list, other) =>
    inRequest(async () => {
      expect(await (await streamJson(from(list), randomUUID())).text()).toBe(JSON.stringify(list.flat()));
      const response = await streamJson({ other, 'a"list': from(list) }, randomUUID());
      expect(await response.text()).toBe(JSON.stringify({ other, 'a"list': list.flat() }));
    })(),
  );
  await fc.assert(property, { seed: 1 });
});

test('rows are read only as fast as the client takes them', async () => {
  let rowsRead = 0;
  const read = async (limit, below = 100_001) => {
    rowsRead += limit;
    return Array.from({ length: Math.min(limit, below - 1) }, (_, index) => ({
      id: below - 1 - index,
      text: 'x'.repeat(8000),
    }));
  };
  const reader = (await streamJson(newestFirst(read))).body.getReader();
  for (let taken = 1; taken <= 5; taken++) {
    await reader.read();
    await setImmediate();
    expect(rowsRead).toBe(5 + taken * 100);
  }
  await reader.cancel();
  await setImmediate();
  expect(rowsRead).toBe(505);
});

test('a failure of the first batch comes before any answer', async () => {
  await expect(streamJson(newestFirst(() => Promise.reject(new Error('away'))))).rejects.toThrow('away');
});

test('batches are bounded in bytes, and a row that is larger goes alone', () => {
  const rows = [1, 2, 2, 9, 0, 1].map((mebibytes) => ({ bytes: mebibytes * 2 ** 20 }));
  expect(inBoundedBatches(rows).map((batch) => batch.length)).toEqual([2, 1, 1, 2]);
});
