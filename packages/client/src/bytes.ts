import { KeywardError } from './errors.ts';

export type Bytes = Uint8Array<ArrayBuffer>;

export const utf8 = (text: string): Bytes => new TextEncoder().encode(text);

export function bytesOf(data: string | Uint8Array): Uint8Array {
  if (typeof data === 'string') return utf8(data);
  if (data instanceof Uint8Array) return data;
  throw new KeywardError('misuse', { detail: 'data must be a string or a Uint8Array' });
}

/** Exact: a lenient decoder would turn bytes into text that, saved again, has lost some. */
export function textOf(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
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
