import { generateKeySync } from 'node:crypto';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { sealingKeysSlot, sign } from '@/lib/platform/secrets';
import { cookieSigner } from './cookie-signer';

const require = createRequire(import.meta.url);
const Keygrip = createRequire(require.resolve('oidc-provider'))('keygrip');

test("cookies are signed and checked as by the engine's own Keygrip", () => {
  sealingKeysSlot.set({ currentId: 1, sealing: new Map(), signing: generateKeySync('hmac', { length: 256 }) });
  const [ours, theirs] = [cookieSigner(), new Keygrip([sign('engine-cookies')])];
  for (const data of ['', '_interaction=abc', '_session=é']) {
    const right = theirs.sign(data);
    expect(ours.sign(data)).toBe(right);
    for (const signature of [right, '', right.slice(1), `${right}=`, theirs.sign(`${data}x`)]) {
      expect(ours.index(data, signature)).toBe(theirs.index(data, signature));
      expect(ours.verify(data, signature)).toBe(signature === right);
    }
  }
});
