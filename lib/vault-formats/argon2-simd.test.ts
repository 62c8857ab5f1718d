import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { argon2 } from './argon2';
import { argon2Simd } from './argon2-simd';
import { toBase64, utf8 } from './bytes';
import { parseEnvelope } from './envelope';
import { derivePasswordKeys } from './password';
import sample from './samples/version-1.json';

const module = new WebAssembly.Module(
  readFileSync(createRequire(import.meta.url).resolve('@phi-ag/argon2/argon2.wasm')),
);
const simd = (input, params) => argon2Simd(module, input, params);

test('both builds agree on any password, salt and costs', async () => {
  const params = fc.record({
    memory: fc.integer({ min: 32, max: 300 }),
    iterations: fc.integer({ min: 1, max: 3 }),
    parallelism: fc.integer({ min: 1, max: 4 }),
    salt_base64: fc.uint8Array({ minLength: 8, maxLength: 128 }).map(toBase64),
  });
  const property = fc.property(fc.string({ unit: 'binary', minLength: 1 }), params, async (password, costs) => {
    expect(await simd(utf8(password), costs)).toEqual(await argon2(utf8(password), costs));
  });
  await fc.assert(property, { seed: 1 });
});

test("they agree on version 1's sample, and a failure gives no hash", async () => {
  const { params } = parseEnvelope(sample.envelope);
  expect(await derivePasswordKeys(sample.password, params, simd)).toEqual(
    await derivePasswordKeys(sample.password, params, argon2),
  );
  await expect(simd(utf8('x'), { ...params, salt_base64: 'AA==' })).rejects.toThrow('status');
});
