// The two kinds of compact JWE that Keyward's formats use (RFC 7516): `dir` and `ECDH-ES`, both with `A256GCM`. They are
// put together here because jose takes only keys that WebCrypto accepts, and would be nearly half of the library's size.
import { type Bytes, concat, fromBase64Url, randomBytes, textOf, toBase64Url, utf8 } from './bytes.ts';
import { KeywardError } from './errors.ts';
import { pooledAscii, pooledBytes } from './pooled.ts';

export type Mode = 'dir' | 'ECDH-ES';

export type Header = Record<string, unknown>;

/** Nothing in it is authentic until it has opened. */
export interface Jwe {
  header: Header;
  /** The header, the key (always empty), the IV, the ciphertext and the tag. */
  parts: [string, string, string, string, string];
}

/** As base64url, more would not fit in the longest string that V8 can hold. */
const MOST_BYTES = 400_000_000;

export function requireFits(bytes: number): void {
  if (bytes > MOST_BYTES) throw new KeywardError('too_large');
}

export const encodeJson = (value: unknown): string => toBase64Url(utf8(JSON.stringify(value)));

export const decodeJson = (part: string): Record<string, unknown> => JSON.parse(textOf(pooledBytes(part)));

export const aesKey = (secret: Bytes): Promise<CryptoKey> =>
  crypto.subtle.importKey('raw', secret, 'AES-GCM', false, ['encrypt', 'decrypt']);

/** Throws `damaged` for anything but a JWE of that mode. */
export function parseJwe(text: string, mode: Mode): Jwe {
  if (typeof text !== 'string') {
    const given = text === null ? 'null' : typeof text;
    throw new KeywardError('misuse', { detail: `the ciphertext must be a string, and is ${given}` });
  }
  try {
    const parts = text.split('.', 6) as Jwe['parts'];
    const header = decodeJson(parts[0]);
    const isPlain = header.crit === undefined && header.zip === undefined;
    if (parts.length === 5 && !parts[1] && header.alg === mode && header.enc === 'A256GCM' && isPlain) {
      return { header, parts };
    }
  } catch {}
  throw new KeywardError('damaged');
}

export async function openJwe({ parts }: Jwe, key: CryptoKey): Promise<Bytes> {
  try {
    const [iv, tag] = [pooledBytes(parts[2]), pooledBytes(parts[4])];
    if (iv.length !== 12 || tag.length !== 16) throw new Error('The IV or the tag has a wrong length');
    const algorithm = { name: 'AES-GCM', iv, additionalData: pooledAscii(parts[0]) };
    return new Uint8Array(await crypto.subtle.decrypt(algorithm, key, pooledBytes(parts[3], parts[4])));
  } catch (cause) {
    throw new KeywardError('damaged', { cause });
  }
}

/** `fields` join `alg` and `enc` in the protected header. */
export async function sealJwe(mode: Mode, fields: Header, key: CryptoKey, data: Bytes): Promise<string> {
  requireFits(data.length);
  const [header, iv] = [encodeJson({ alg: mode, enc: 'A256GCM', ...fields }), randomBytes(12)];
  const algorithm = { name: 'AES-GCM', iv, additionalData: utf8(header) };
  const sealed = new Uint8Array(await crypto.subtle.encrypt(algorithm, key, data));
  return [header, '', ...[iv, sealed.subarray(0, -16), sealed.subarray(-16)].map(toBase64Url)].join('.');
}

function uint32(value: number): Bytes {
  const bytes = new Uint8Array(4);
  new DataView(bytes.buffer).setUint32(0, value);
  return bytes;
}

/** The key of an `ECDH-ES` JWE, from the shared secret: one round of the Concat KDF (RFC 7518, section 4.6.2). */
export async function agreedKey(secret: Bytes, { apu = '', apv = '' }: Header = {}): Promise<CryptoKey> {
  const fields = [utf8('A256GCM'), fromBase64Url(apu as string), fromBase64Url(apv as string)];
  const input = concat(uint32(1), secret, ...fields.flatMap((field) => [uint32(field.length), field]), uint32(256));
  return aesKey(new Uint8Array(await crypto.subtle.digest('SHA-256', input)));
}
