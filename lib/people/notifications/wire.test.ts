import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseIds } from './wire';

test('a list of integers comes back, with or without spaces', async () => {
  const property = fc.property(
    fc.array(fc.maxSafeNat(), { minLength: 1 }),
    fc.constantFrom(',', ' , '),
    (ids, comma) => {
      expect(parseIds(ids.join(comma))).toEqual(ids);
    },
  );
  await fc.assert(property, { seed: 1 });
});

test.each(['', 'abc', '1,', '1,,2', '1;2', '1.5', '1e3', '0x10'])('%j is no list', (text) => {
  expect(parseIds(text)).toBeUndefined();
});

test('an integer too large for an id names nothing, and does not stand for all', () => {
  expect(parseIds('9'.repeat(30))).toEqual([]);
});
