import * as fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { ODD, ORDINARY, WEAK_KEYS, WEAK_SIGNATURE } from '../test/spaces/odd-signatures.ts';
import { agree, ed25519Pair, sign, verifierOf, x25519Pair } from './curves.ts';
import { findSigner } from './message.ts';

const secrets = fc.uint8Array({ minLength: 32, maxLength: 32 });
const runs = { seed: 8, numRuns: 12, examples: [[new Uint8Array(32).fill(7, 1), new Uint8Array(32).fill(255)]] };

/** Makes WebCrypto refuse the keys of both curves for which `refuses` holds. */
function refuse(refuses) {
  const { importKey, unwrapKey } = Object.getPrototypeOf(crypto.subtle);
  const no = () => Promise.reject(new DOMException('', 'NotSupportedError'));
  vi.spyOn(crypto.subtle, 'importKey').mockImplementation((...args) =>
    /25519/.test(args[2]) && refuses(args[0], args[1]) ? no() : importKey.apply(crypto.subtle, args),
  );
  vi.spyOn(crypto.subtle, 'unwrapKey').mockImplementation((...args) =>
    /25519/.test(args[4]) ? no() : unwrapKey.apply(crypto.subtle, args),
  );
}

afterEach(() => vi.restoreAllMocks());

async function resultsOf(a, b) {
  const [mine, theirs, signer] = [await x25519Pair(a), await x25519Pair(b), await ed25519Pair(a)];
  const [signature, verify] = [await sign(signer, b), await verifierOf(signer.x)];
  const forged = signature.map((byte, at) => (at === a[1] % 64 ? byte ^ 1 : byte));
  expect([await verify(signature, b), await verify(forged, b), await verify(signature.slice(1), b)]).toEqual([
    true,
    false,
    false,
  ]);
  return [mine.x, signer.x, signature, await agree(mine, theirs.x), await agree(theirs, mine.x)];
}

test.each([
  ['lacks both curves', () => true],
  ['refuses a private key that begins with zero', (format, key) => format === 'pkcs8' && key[16] === 0],
])('where WebCrypto %s, the keys, signatures and secrets are the same', async (_, refuses) => {
  await fc.assert(
    fc.asyncProperty(secrets, secrets, async (a, b) => {
      vi.restoreAllMocks();
      const native = await resultsOf(a, b);
      refuse(refuses);
      expect(await resultsOf(a, b)).toEqual(native);
    }),
    runs,
  );
});

test('a key that is of small order, or not canonical, agrees no secret and never reaches the runtime', async () => {
  const points = [
    '00',
    '01',
    'e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800',
    `ec${'ff'.repeat(30)}7f`,
    `f6${'ff'.repeat(30)}7f`,
    `09${'00'.repeat(30)}80`,
  ];
  for (const lacksCurves of [false, true]) {
    refuse(() => lacksCurves);
    const pair = await x25519Pair(new Uint8Array(32).fill(3));
    vi.mocked(crypto.subtle.importKey).mockClear();
    for (const point of points) {
      const x = Buffer.from(point.padEnd(64, '0'), 'hex').toString('base64url');
      await expect(agree(pair, x)).rejects.toThrow('small order');
    }
    expect(crypto.subtle.importKey).not.toHaveBeenCalled();
  }
});

test("such a key signs no message, nor does a signature's odd R or S, whatever the runtime would say", async () => {
  const signed = Uint8Array.of(1);
  const signerOf = (x, signature) =>
    findSigner({ alg: 'EdDSA', kid: '1', signed, signature: Buffer.from(signature, 'base64url') }, [{ kid: '1', x }]);
  expect(await signerOf(ORDINARY.key, ORDINARY.sign(signed))).toEqual({ kid: '1', x: ORDINARY.key });

  const importing = vi.spyOn(crypto.subtle, 'importKey');
  for (const key of WEAK_KEYS) expect(await signerOf(key, WEAK_SIGNATURE)).toBeUndefined();
  expect(importing).not.toHaveBeenCalled();

  const verifying = vi.spyOn(crypto.subtle, 'verify');
  for (const { key, sign } of Object.values(ODD).slice(1, 7)) expect(await signerOf(key, sign(signed))).toBeUndefined();
  expect(verifying).not.toHaveBeenCalled();
});
