import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { byEmail, resetCode } from './wire';

const runs = { seed: 6, numRuns: 300 };

test('an address keeps its bytes beside its normal form', () => {
  const spelling = Buffer.from(' Andre\u0301@Example.COM');
  expect(byEmail.parse({ email: spelling.toString('hex').toUpperCase() }).email).toEqual({
    spelling,
    normal: 'andré@example.com',
  });
  expect(byEmail.safeParse({ email: `ff${Buffer.from('a@example.com').toString('hex')}` }).success).toBe(false);
});

test('any bytes before a domain are refused or kept exactly', async () => {
  await fc.assert(
    fc.property(fc.uint8Array({ maxLength: 4 }), (bytes) => {
      const spelling = Buffer.concat([bytes, Buffer.from('@example.com')]);
      const { data } = byEmail.safeParse({ email: spelling.toString('hex') });
      return !data || (data.email.spelling.equals(spelling) && !/[\p{C}\s\uFFFD]/u.test(data.email.normal));
    }),
    runs,
  );
});

test('a code of any shape reaches the comparison, as text', async () => {
  await fc.assert(
    fc.property(fc.jsonValue(), (code) => typeof resetCode.parse({ code }).code === 'string'),
    runs,
  );
  expect(resetCode.parse({ code: ' 0123-４５67\n' }).code).toBe('01234567');
  expect(resetCode.safeParse({}).success).toBe(false);
});
