import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { bundleKeys, makeBundle, openBundle } from './bundles';
import { fromHex } from './kdf';
import { clientAgreement, k, N, publicValue, serverAgreement, serverValue } from './srp';

const runs = { seed: 6, numRuns: 40 };
const secret = fc.bigInt(2n, 2n ** 256n - 1n);

function slowPower(base, exponent) {
  return [...exponent.toString(2)].reduce((result, bit) => (result * result * (bit === '1' ? base : 1n)) % N, 1n);
}

test('OpenSSL exponentiates as the textbook does', async () => {
  await fc.assert(
    fc.property(secret, (x) => publicValue(x) === slowPower(2n, x)),
    runs,
  );
});

test('both sides agree on a key with the right password, and only then', async () => {
  await fc.assert(
    fc.property(secret, secret, secret, (x, a, b) => {
      const verifier = publicValue(x);
      const B = serverValue(verifier, b);
      const server = serverAgreement(verifier, b, publicValue(a));
      expect(server.K).toHaveLength(32);
      expect(clientAgreement(x, a, B)).toEqual(server);
      expect(clientAgreement(x + 1n, a, B).M1).not.toEqual(server.M1);
    }),
    runs,
  );
});

test('neither side takes a value that would fix the key', () => {
  for (const value of [0n, N, 2n * N, 1n, N - 1n, N + 1n]) {
    expect(serverAgreement(publicValue(5n), 7n, value)).toBeUndefined();
    expect(clientAgreement(5n, 7n, value)).toBeUndefined();
  }
  expect(clientAgreement(5n, 7n, k * publicValue(5n))).toBeUndefined();
});

test('a bundle that was changed anywhere, or cut short, does not open', () => {
  const keys = bundleKeys(Buffer.alloc(32, 1), 'auth/finish');
  const bundle = makeBundle(keys, Buffer.alloc(32, 2));
  expect(openBundle(keys, bundle)).toEqual(Buffer.alloc(32, 2));
  for (let index = 0; index < 64; index++) {
    const changed = fromHex(bundle);
    changed[index] ^= 1;
    expect(() => openBundle(keys, changed.toString('hex'))).toThrow('changed');
    expect(() => openBundle(keys, bundle.slice(0, 2 * index))).toThrow('changed');
  }
});
