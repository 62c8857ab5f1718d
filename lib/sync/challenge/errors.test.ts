import { expect, test } from 'vitest';
import { describeError, errorId } from './errors';

test.each([
  ['Authorized session required', '4ad27488'],
  ['Passphrase invalid', 'ab6e13ba'],
  ['Secret invalid', '92312b66'],
  ['Not found', '135d4069'],
  ['Invalid reset code', '7e130744'],
  ['Too many failed login attempts', 'b927b225'],
  ['HTTPS required', '6304571a'],
])('"%s" has the id that clients know', (message, id) => {
  expect(errorId(message)).toBe(id);
});

test('a fault on the server has the id 0, and keeps its reason to itself', () => {
  const fault = Object.assign(new Error('reason'), { name: 'ApiError', status: 500 });
  expect(describeError(fault)).toEqual({
    status: 503,
    body: { status: 'error', id: 0, message: 'Unable to complete request' },
  });
});
