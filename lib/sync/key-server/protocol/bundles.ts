import { createHmac, timingSafeEqual } from 'node:crypto';
import { expand, fromHex, split, xor } from './kdf';

/** How many bytes each named response carries. */
const SIZES = { 'auth/finish': 32, 'session/create': 64, 'password/change': 64 };

/** A MAC key, followed by a pad as long as the plaintext. */
export const bundleKeys = (source: Buffer, name: keyof typeof SIZES): Buffer => expand(source, name, 32 + SIZES[name]);

const mac = (key: Buffer, ciphertext: Buffer): Buffer => createHmac('sha256', key).update(ciphertext).digest();

/** The ciphertext and its MAC, in hex. */
export function makeBundle(keys: Buffer, ...parts: Buffer[]): string {
  const [macKey, xorKey] = split(keys);
  const ciphertext = xor(Buffer.concat(parts), xorKey);
  return Buffer.concat([ciphertext, mac(macKey, ciphertext)]).toString('hex');
}

export function openBundle(keys: Buffer, bundle: string): Buffer {
  const [macKey, xorKey] = split(keys);
  const bytes = fromHex(bundle);
  const ciphertext = bytes.subarray(0, xorKey.length);
  const tag = bytes.subarray(xorKey.length);
  if (tag.length !== 32 || !timingSafeEqual(tag, mac(macKey, ciphertext))) {
    throw new Error('The bundle was changed, or made with another key.');
  }
  return xor(ciphertext, xorKey);
}
