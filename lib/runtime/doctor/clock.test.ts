import { expect, test } from 'vitest';
import { judgeDrift } from './clock';

test.each([
  [-1.9, 'ok', /agrees/],
  [5, 'warning', /5 s ahead of the database/],
  [-45, 'failed', /45 s behind the database/],
])('a drift of %d s is %s', (seconds, status, message) => {
  expect(judgeDrift(seconds)).toEqual({ status, message: expect.stringMatching(message) });
});
