import * as fc from 'fast-check';
import { CompactEncrypt, compactDecrypt } from 'jose';
import { expect, test } from 'vitest';
import { textOf } from './bytes.ts';
import { aesKey, openJwe, parseJwe, sealJwe } from './jwe.ts';

const secret = new Uint8Array(32).fill(5);

test('jose and the library open what the other seals, at any size and with any header', async () => {
  const key = await aesKey(secret);
  const sizes = fc.oneof(fc.nat(40), fc.integer({ min: 1500, max: 1560 }), fc.constant(100_000));
  const contexts = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ minLength: 1400, maxLength: 1600 }));
  await fc.assert(
    fc.asyncProperty(sizes, contexts, async (size, context) => {
      const data = Uint8Array.from({ length: size }, (_, at) => at * 37);
      const header = { alg: 'dir', enc: 'A256GCM', context };
      const theirs = await new CompactEncrypt(data).setProtectedHeader(header).encrypt(secret);
      // As read from a file.
      for (const jwe of [theirs, `${theirs}\n`].map((text) => parseJwe(text, 'dir')))
        expect([jwe.header, Buffer.compare(await openJwe(jwe, key), data)]).toEqual([header, 0]);
      const ours = await compactDecrypt(await sealJwe('dir', { context }, key, data), secret);
      expect([ours.protectedHeader, Buffer.compare(ours.plaintext, data)]).toEqual([header, 0]);
    }),
    { seed: 25, numRuns: 100 },
  );
});

test('records that are opened at once do not mix', async () => {
  const key = await aesKey(secret);
  const texts = Array.from({ length: 1000 }, (_, at) => `Note ${at} ${'é'.repeat(at % 3)}`);
  const sealed = await Promise.all(texts.map((text) => sealJwe('dir', {}, key, new TextEncoder().encode(text))));
  expect((await Promise.all(sealed.map((jwe) => openJwe(parseJwe(jwe, 'dir'), key)))).map(textOf)).toEqual(texts);
});
