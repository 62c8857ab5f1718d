// Cobblestone-256 (https://c2sp.org/chunked-encryption): salt ‖ commitment ‖ chunks, of which only the last is short.
import { type Bytes, concat, utf8 } from './bytes.ts';
import { KeywardError } from './errors.ts';

const SALT = 24;
const MAX_CHUNKS = 2 ** 38;
const INFO = 'c2sp.org/chunked-encryption@v1+AEAD_AES_256_GCM\0';

/** The salt and the commitment. */
export const PREFIX = 56;
export const CHUNK = 16_384;
export const TAG = 16;
export const STORED_CHUNK = CHUNK + TAG;

/** Gives the next `count` bytes, and fewer only at the end. They are valid until the next call. */
export type Take = (count: number) => Promise<Bytes>;

/** Gives the next piece, or undefined at the end. */
export type Next = () => Promise<Bytes | undefined>;

/** Takes the offsets of the plaintext: `start` is in the range, and `end` is not. */
export interface Span {
  start: number;
  end: number;
}

interface Derived {
  key: CryptoKey;
  commitment: Bytes;
  algorithm(chunk: number): AesGcmParams;
}

/** WebCrypto has no HKDF-Expand without Extract, so these are its two blocks (RFC 5869, section 2.3). */
async function derive(fileKey: Bytes, salt: Bytes, context: string): Promise<Derived> {
  const hmac = await crypto.subtle.importKey('raw', fileKey, { name: 'HMAC', hash: 'SHA-512' }, false, ['sign']);
  const info = concat(utf8(INFO), salt, utf8(context));
  const block = async (previous: Bytes, counter: number): Promise<Bytes> =>
    new Uint8Array(await crypto.subtle.sign('HMAC', hmac, concat(previous, info, Uint8Array.of(counter))));
  const first = await block(new Uint8Array(), 1);
  const output = concat(first, await block(first, 2));
  const base = new DataView(output.buffer, 32, 12);
  const iv = output.slice(32, 44);
  const nonce = new DataView(iv.buffer);
  return {
    key: await crypto.subtle.importKey('raw', output.subarray(0, 32), 'AES-GCM', false, ['encrypt', 'decrypt']),
    commitment: output.subarray(44, 76),
    algorithm(chunk) {
      if (chunk >= MAX_CHUNKS) throw new KeywardError('misuse', { detail: 'a file must be under 4 PiB' });
      nonce.setUint32(4, base.getUint32(4) ^ Math.floor(chunk / 2 ** 32));
      nonce.setUint32(8, base.getUint32(8) ^ chunk);
      return { name: 'AES-GCM', iv };
    },
  };
}

/** The prefix, then one stored chunk at a time. `counted` hears of each chunk's plaintext. */
export async function encryptChunks(
  fileKey: Bytes,
  context: string,
  take: Take,
  counted: (bytes: number) => void,
): Promise<Next> {
  const salt = crypto.getRandomValues(new Uint8Array(SALT));
  const { key, commitment, algorithm } = await derive(fileKey, salt, context);
  let chunk = -1;
  let ended = false;
  return async () => {
    if (ended) return undefined;
    if (chunk++ < 0) return concat(salt, commitment);
    const plain = await take(CHUNK);
    ended = plain.length < CHUNK;
    const stored = new Uint8Array(await crypto.subtle.encrypt(algorithm(chunk - 1), key, plain));
    counted(plain.length);
    return stored;
  };
}

const damaged = (detail: string, cause?: unknown): KeywardError => new KeywardError('damaged', { detail, cause });

async function checkCommitment(fileKey: Bytes, context: string, prefix: Bytes): Promise<Derived> {
  if (prefix.length < PREFIX) throw damaged('the file was cut short');
  const derived = await derive(fileKey, prefix.slice(0, SALT), context);
  const difference = derived.commitment.reduce((bits, byte, at) => bits | (byte ^ (prefix[SALT + at] ?? 0)), 0);
  if (difference !== 0) throw damaged('the file does not belong to this header');
  return derived;
}

export const chunkAt = (offset: number): number => Math.floor(offset / CHUNK);

export const storedOffset = (chunk: number): number => PREFIX + chunk * STORED_CHUNK;

/** What a stored size claims. Only the last chunk proves it. */
export function plainSize(stored: number): number {
  const chunks = Math.floor((stored - PREFIX) / STORED_CHUNK) + 1;
  return Math.max(0, (chunks - 1) * CHUNK, stored - PREFIX - chunks * TAG);
}

/**
 * The plaintext of a span, from the prefix and then the chunks from `chunkAt(start)` to `chunkAt(end)`. The second is
 * opened even if it adds no byte, so that a span which reaches the end of the file proves that end.
 */
export function decryptChunks(fileKey: Bytes, context: string, take: Take, { start, end }: Span): Next {
  let derived: Derived | undefined;
  let chunk = chunkAt(start);
  let ended = false;
  return async () => {
    derived ??= await checkCommitment(fileKey, context, await take(PREFIX));
    while (!ended) {
      const stored = await take(STORED_CHUNK);
      if (stored.length < TAG) throw damaged(`the file ends before chunk ${chunk}`);
      let plain: Bytes;
      try {
        plain = new Uint8Array(await crypto.subtle.decrypt(derived.algorithm(chunk), derived.key, stored));
      } catch (cause) {
        throw damaged(`chunk ${chunk} of the file does not open`, cause);
      }
      const offset = chunk++ * CHUNK;
      ended = plain.length < CHUNK || chunk > chunkAt(end);
      // A copy, so that the piece's buffer holds nothing from outside the span.
      if (start > offset || end < offset + CHUNK) plain = plain.slice(Math.max(0, start - offset), end - offset);
      if (plain.length > 0) return plain;
    }
    return undefined;
  };
}
