// For a WebCrypto that lacks these curves, or refuses a key. It imports nothing of the library, so that it builds into
// a file of its own.
import { etc, getPublicKeyAsync, hashes, Point, signAsync } from '@noble/ed25519';

type Bytes = Uint8Array<ArrayBuffer>;

const { p, n } = Point.CURVE();
const LOW_255_BITS = 2n ** 255n - 1n;

const numberOf = (bytes: Uint8Array): bigint => BigInt(`0x${etc.bytesToHex(bytes.slice().reverse())}`);
const bytesOf = (value: bigint): Bytes => etc.hexToBytes(value.toString(16).padStart(64, '0')).reverse();
const divide = (a: bigint, b: bigint): bigint => etc.mod(a * etc.invert(etc.mod(b, p), p), p);

export const publicKey = (seed: Bytes): Promise<Bytes> => getPublicKeyAsync(seed);

export const sign = (seed: Bytes, data: Bytes): Promise<Bytes> => signAsync(data, seed);

/** R = [S]B − [k]A (RFC 8032, section 5.1.7). The package's own check multiplies by the cofactor, and WebCrypto's does not. */
export async function verify(key: Bytes, signature: Bytes, data: Bytes): Promise<boolean> {
  const [r, s] = [signature.subarray(0, 32), numberOf(signature.subarray(32))];
  if (signature.length !== 64 || s >= n) return false;
  const k = numberOf(await hashes.sha512Async(etc.concatBytes(r, key, data))) % n;
  return Point.BASE.multiplyUnsafe(s).subtract(Point.fromBytes(key).multiplyUnsafe(k)).toHex() === etc.bytesToHex(r);
}

/**
 * X25519 on the equivalent Edwards curve (RFC 7748, sections 4.1 and 5). It throws for a point of small order, and for
 * one on the twist, which no key pair has.
 */
export function x25519(secret: Bytes, point: Bytes): Bytes {
  const u = numberOf(point) & LOW_255_BITS;
  const clamped = (numberOf(secret) & LOW_255_BITS) | (1n << 254n);
  // A clamped scalar is a multiple of the cofactor, 8.
  const { y } = Point.fromBytes(bytesOf(divide(u - 1n, u + 1n)))
    .clearCofactor()
    .multiply(clamped >> 3n);
  return bytesOf(divide(1n + y, 1n - y));
}
