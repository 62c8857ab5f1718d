import { KeywardError } from './errors.ts';

export type Bytes = Uint8Array<ArrayBuffer>;

/** What newer runtimes add to `Uint8Array`. */
interface NativeBase64 {
  fromBase64?(text: string, options: object): Bytes;
  toBase64?(options: object): string;
}

const BASE64URL = { alphabet: 'base64url', omitPadding: true };
/** How many arguments one call can safely be given. */
const SPREAD = 0x2000;

const encoder = /* @__PURE__ */ new TextEncoder();

export const utf8 = (text: string): Bytes => encoder.encode(text);

export const randomBytes = (length: number): Bytes => crypto.getRandomValues(new Uint8Array(length));

export function concat(...parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function toBase64Url(bytes: Uint8Array): string {
  const native = (bytes as NativeBase64).toBase64?.(BASE64URL);
  if (native !== undefined) return native;
  let binary = '';
  for (let at = 0; at < bytes.length; at += SPREAD) binary += String.fromCharCode(...bytes.subarray(at, at + SPREAD));
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

/** It throws for what is not base64, but takes some forms that are not canonical. */
export function fromBase64Url(text: string): Bytes {
  const native = (Uint8Array as NativeBase64).fromBase64?.(text, BASE64URL);
  if (native) return native;
  const binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** UTF-8 has no form for half of a surrogate pair, and an encoder would put U+FFFD in its place. */
export function requireWellFormed(name: string, text: string): void {
  if (!/\p{Surrogate}/u.test(text)) return;
  const detail = `${name} has a lone surrogate, as when an emoji is cut in half: mend it, or call toWellFormed()`;
  throw new KeywardError('misuse', { detail });
}

/** WebCrypto refuses shared memory. */
export const unshared = (bytes: Uint8Array): Bytes =>
  Object.prototype.toString.call(bytes.buffer) === '[object ArrayBuffer]' ? (bytes as Bytes) : concat(bytes);

export function bytesOf(data: string | Uint8Array): Bytes {
  if (typeof data === 'string') {
    requireWellFormed('data', data);
    return utf8(data);
  }
  if (!(data instanceof Uint8Array)) {
    throw new KeywardError('misuse', { detail: 'data must be a string or a Uint8Array' });
  }
  return unshared(data);
}

/** Up to about here, a loop is quicker than a call to the browser's decoder. */
const SHORT = 256;

function isShortAscii(bytes: Uint8Array): boolean {
  if (bytes.length > SHORT) return false;
  for (let at = 0; at < bytes.length; at++) if ((bytes[at] as number) > 127) return false;
  return true;
}

let decoder: TextDecoder | undefined;

/** Exact: a lenient decoder would turn bytes into text that, saved again, has lost some. */
export function textOf(bytes: Uint8Array): string {
  if (isShortAscii(bytes)) return Reflect.apply(String.fromCharCode, undefined, bytes);
  decoder ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  try {
    return decoder.decode(bytes);
  } catch {
    throw new KeywardError('not_text');
  }
}

export const label = (purpose: string): Bytes => utf8(`keyward/v1/${purpose}`);

export async function hkdf(secret: Bytes, purpose: string): Promise<Bytes> {
  const key = await crypto.subtle.importKey('raw', secret, 'HKDF', false, ['deriveBits']);
  const algorithm = { name: 'HKDF', hash: 'SHA-256', salt: new Uint8Array(), info: label(purpose) };
  return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, 256));
}
