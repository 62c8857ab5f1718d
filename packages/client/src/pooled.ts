// The public parts of a small record, decoded without a buffer or a call to the browser for each. Those cost several
// times what decrypting the record does. Views are never reused, so nothing depends on when WebCrypto copies them.
import { type Bytes, concat, fromBase64Url, utf8 } from './bytes.ts';

const POOL_BYTES = 64 * 1024;
const SMALL = 2048;

const DIGITS = new Int8Array(128).fill(-1);
for (const [value, digit] of [...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'].entries()) {
  DIGITS[digit.charCodeAt(0)] = value;
}

let pool = new ArrayBuffer(0);
let used = 0;

function allocate(length: number): Bytes {
  if (used + length > pool.byteLength) [pool, used] = [new ArrayBuffer(POOL_BYTES), 0];
  used += length;
  return new Uint8Array(pool, used - length, length);
}

/** False for anything but plain base64url. */
function decodeInto(bytes: Bytes, start: number, text: string): boolean {
  let [bits, count, to] = [0, 0, start];
  for (let at = 0; at < text.length; at++) {
    const digit = DIGITS[text.charCodeAt(at)] ?? -1;
    if (digit < 0) return false;
    bits = (bits << 6) | digit;
    count += 6;
    if (count < 8) continue;
    count -= 8;
    bytes[to++] = bits >> count;
  }
  return count < 6;
}

/** The bytes of one or two texts of base64url, joined. */
export function pooledBytes(first: string, second = ''): Bytes {
  if (first.length + second.length <= SMALL) {
    const split = (first.length * 3) >> 2;
    const bytes = allocate(split + ((second.length * 3) >> 2));
    if (decodeInto(bytes, 0, first) && decodeInto(bytes, split, second)) return bytes;
  }
  return concat(fromBase64Url(first), fromBase64Url(second));
}

/** For a text that is known to be ASCII. */
export function pooledAscii(text: string): Bytes {
  if (text.length > SMALL) return utf8(text);
  const bytes = allocate(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
