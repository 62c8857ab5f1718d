import { hkdfSync } from 'node:crypto';

/** Every derivation names its purpose within the protocol's namespace. */
export const label = (name: string): Buffer => Buffer.from(`identity.mozilla.com/picl/v1/${name}`);

export function expand(source: Buffer, name: string, length: number, salt: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.from(hkdfSync('sha256', source, salt, label(name), length));
}

export function xor(left: Buffer, right: Buffer): Buffer {
  if (left.length !== right.length) throw new RangeError(`Cannot XOR ${left.length} bytes with ${right.length}`);
  return Buffer.from(left.map((byte, index) => byte ^ right.readUInt8(index)));
}

/** Splits off the first 32 bytes, the size of every key and token. */
export const split = (bytes: Buffer): [Buffer, Buffer] => [bytes.subarray(0, 32), bytes.subarray(32)];

export const fromHex = (hex: string): Buffer => Buffer.from(hex, 'hex');
