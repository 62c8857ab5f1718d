import { expect, test } from 'vitest';
import { deriveKey } from './aead';
import { seal, sealingKeysSlot, unseal } from './index';

const FROZEN = 'v1.1.totp.TwoY2qCUA7qJl8L2qj_xTaXRYlr5Ttok37oe3KkAnRdfmg';

sealingKeysSlot.set({
  currentId: 2,
  sealing: new Map([1, 2].map((id) => [id, deriveKey(Buffer.alloc(32, id), 'seal')])),
  signing: Buffer.alloc(32),
});

test('a value of format 1 opens under its own key, and new ones use the current key', () => {
  expect(unseal('totp', FROZEN).toString()).toBe('a seed');
  expect(seal('totp', 'a seed')).toMatch(/^v1\.2\.totp\./);
});

test('a sealed value opens for no other purpose or key, and not when cut short', () => {
  expect(() => unseal('verifier', FROZEN)).toThrow('unable to authenticate');
  expect(() => unseal('totp', FROZEN.replace('v1.1', 'v1.2'))).toThrow('unable to authenticate');
  expect(() => unseal('totp', FROZEN.slice(0, -2))).toThrow('unable to authenticate');
});
