import native from 'argon2';
import { expect, test } from 'vitest';
import { argon2 } from './argon2';
import { COST_CEILING, isWeakerThanDefault } from './parameters';
import { derivePasswordKeys, newParameters } from './password';
import vectors from './samples/vectors.json';

test.each(vectors.password)('derives the vector for "$password"', async (vector) => {
  const { hash, wrapKey } = await derivePasswordKeys(vector.password, vector.params, argon2);
  expect(hash).toEqual({ params: vector.params, hash_base64: vector.hash_base64 });
  expect(Buffer.from(wrapKey).toString('hex')).toBe(vector.wrap_key_hex);
});

test('without a scheme, the hash is plain Argon2id and there is no wrap key', async () => {
  const salt = Buffer.from('a salt of some length');
  const params = { memory: 1024, iterations: 1, parallelism: 1, salt_base64: salt.toString('base64') };
  const expected = await native.hash('pässword', { raw: true, salt, memoryCost: 1024, timeCost: 1, parallelism: 1 });
  expect(await derivePasswordKeys('pässword', params, argon2)).toEqual({
    hash: { params, hash_base64: expected.toString('base64') },
  });
});

test.each([{ scheme: 'keyward-v2' }, { memory: COST_CEILING.memory + 1 }, { iterations: 1e6 }, { memory: undefined }])(
  'refuses to run %o',
  async (change) => {
    const keys = derivePasswordKeys('password', { ...newParameters(), ...change }, argon2);
    await expect(keys).rejects.toMatchObject({ code: 'unsupported_costs' });
  },
);

test.each([
  [{}, false],
  [{ memory: 256 * 1024, iterations: 1 }, false],
  [{ iterations: 2 }, true],
  [{ memory: 1024, iterations: 64 }, true],
])('%o is weaker than the default: %s', (change, weaker) => {
  expect(isWeakerThanDefault({ ...newParameters(), ...change })).toBe(weaker);
});
