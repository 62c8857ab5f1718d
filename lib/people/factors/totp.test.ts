import { expect, test } from 'vitest';
import { matchingStep } from './totp';

// RFC 6238, appendix B: the ASCII of "12345678901234567890", and the last six digits of its SHA-1 codes.
const SECRET = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
const VECTORS = [
  [59, '287082', 0x1],
  [1111111109, '081804', 0x23523ec],
  [1111111111, '050471', 0x23523ed],
  [1234567890, '005924', 0x273ef07],
  [2000000000, '279037', 0x3f940aa],
  [20000000000, '353130', 0x27bc86aa],
];

test.each(VECTORS)('at %i the code is %s', async (time, code, step) => {
  expect(await matchingStep(SECRET, code, time)).toBe(step);
});

test('allows one step of drift either way, and no more', async () => {
  const [, code, step] = VECTORS[3];
  const at = (seconds) => matchingStep(SECRET, code, step * 30 + seconds);
  expect(await Promise.all([-31, -30, 0, 59, 60].map(at))).toEqual([undefined, step, step, step, undefined]);
});

test.each(['', '5924', '0005924', 'abcdef'])('refuses "%s"', async (code) => {
  expect(await matchingStep(SECRET, code, 1234567890)).toBeUndefined();
});
