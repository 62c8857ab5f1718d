import { type Bytes, concat, fromBase64, randomBytes, toBase64Url, utf8 } from './bytes';

const IV_BYTES = 12;

/** Every derivation and every ciphertext is bound to a purpose under this prefix. */
export const label = (purpose: string): Bytes => utf8(`keyward/v1/${purpose}`);

export const sha256 = async (data: Bytes): Promise<Bytes> =>
  new Uint8Array(await crypto.subtle.digest('SHA-256', data));

export async function hkdf(
  secret: Bytes,
  purpose: string,
  { salt = new Uint8Array(), length = 32 }: { salt?: Bytes; length?: number } = {},
): Promise<Bytes> {
  const key = await crypto.subtle.importKey('raw', secret, 'HKDF', false, ['deriveBits']);
  const algorithm = { name: 'HKDF', hash: 'SHA-256', salt, info: label(purpose) };
  return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, 8 * length));
}

const aesKey = (key: Bytes): Promise<CryptoKey> =>
  crypto.subtle.importKey('raw', key, 'AES-GCM', false, ['encrypt', 'decrypt']);

/** AES-256-GCM, as the base64url of the IV, the ciphertext and the tag. */
export async function sealBox(key: Bytes, purpose: string, plaintext: Bytes): Promise<string> {
  const iv = randomBytes(IV_BYTES);
  const algorithm = { name: 'AES-GCM', iv, additionalData: label(purpose) };
  const ciphertext = await crypto.subtle.encrypt(algorithm, await aesKey(key), plaintext);
  return toBase64Url(concat(iv, new Uint8Array(ciphertext)));
}

/** Undefined for a wrong key and for an altered box alike. */
export async function openBox(key: Bytes, purpose: string, box: string): Promise<Bytes | undefined> {
  try {
    const bytes = fromBase64(box);
    const algorithm = { name: 'AES-GCM', iv: bytes.slice(0, IV_BYTES), additionalData: label(purpose) };
    return new Uint8Array(await crypto.subtle.decrypt(algorithm, await aesKey(key), bytes.slice(IV_BYTES)));
  } catch {
    return undefined;
  }
}
