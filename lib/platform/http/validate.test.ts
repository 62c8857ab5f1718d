import { expect, test } from 'vitest';
import { z } from 'zod';
import { validate } from './validate';

const nested = (depth) => JSON.parse(`${'['.repeat(depth)}${']'.repeat(depth)}`);

test('input may be 32 levels deep, even where the schema takes anything', () => {
  expect(validate(z.unknown(), nested(32), 'body')).toEqual(nested(32));
  for (const input of [nested(33), { member: nested(200_000) }]) {
    expect(() => validate(z.unknown(), input, 'body')).toThrow('body: is nested more than 32 levels deep');
  }
});

test('an object that poses as text by its length is refused', () => {
  const schema = z.object({ name: z.string().max(10) });
  expect(() => validate(schema, { name: { length: { toString: 0 } } }, 'body')).toThrow(
    expect.objectContaining({ status: 400, details: { body: 'malformed' } }),
  );
});
