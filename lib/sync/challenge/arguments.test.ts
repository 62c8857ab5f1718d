import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readArguments } from './arguments';

const read = (query, init) => readArguments(new Request(`http://localhost/?${query}`, init), 10_000);
const asJson = (body) => ({ method: 'POST', headers: { 'content-type': 'application/json' }, body });

test('the query, a form and JSON give the same arguments', () =>
  fc.assert(
    fc.property(fc.string(), fc.array(fc.string(), { minLength: 1 }), async (secret, data) => {
      const fields = (name) =>
        new URLSearchParams([['secret', secret], ...data.map((value, index) => [name(index), value])]);
      expect(await read(fields(() => 'data[]'))).toEqual({ secret, data });
      expect(await read('', { method: 'POST', body: fields((index) => `data[${index}]`) })).toEqual({ secret, data });
      expect(await read('secret=overruled', asJson(JSON.stringify({ secret, data })))).toEqual({ secret, data });
    }),
    { seed: 6, numRuns: 50 },
  ));

test('a body that is neither is refused, and no name reaches the prototype', async () => {
  await expect(read('', asJson('{'))).rejects.toThrow('JSON or a form');
  await expect(read('', { method: 'POST', body: 'text' })).rejects.toThrow('JSON or a form');
  expect((await read('__proto__[]=x')).length).toBeUndefined();
});
