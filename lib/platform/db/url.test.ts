import * as fc from 'fast-check';
import postgres from 'postgres';
import { expect, test } from 'vitest';
import { parseDatabaseUrl } from './url';

/** What the driver would connect with. It connects only for a query. */
function optionsOf(url) {
  const { base, parameters } = parseDatabaseUrl(url);
  return postgres(`${base}?${parameters}`).options;
}

test('a password is read the same, percent-encoded or pasted as it is', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[a-c0-2+/?#:,]{1,20}=?$/), (pass) => {
      fc.pre(!/\?\w+=/.test(pass));
      for (const written of [pass, encodeURIComponent(pass)]) {
        const options = optionsOf(`postgres://ada:${written}@db.example:6432/keyward?application_name=a@b`);
        expect(options).toMatchObject({ user: 'ada', pass, host: ['db.example'], port: [6432], database: 'keyward' });
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each([
  'postgres://db.example:5432/keyward?user=ada@example.com',
  'postgres://db.example:5432,other.example:5432/keyward?sslmode=require&user=ada@example.com',
  'postgres://[::1]:5432/keyward?user=ada@example.com',
])('a port is not taken for a password in %s', (url) => {
  expect(parseDatabaseUrl(url).base).toBe(url.split('?')[0]);
});
