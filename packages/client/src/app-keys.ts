import { base64url } from 'jose';
import { type Bytes, hkdf } from './bytes.ts';
import { failingAs, KeywardError } from './errors.ts';

/** A private key under AES-KW. A script on the app's origin could unwrap it as exportable. */
interface Wrapped {
  wrapper: CryptoKey;
  wrapped: ArrayBuffer;
}

export interface KeyPair<Private = CryptoKey> {
  privateKey: Private;
  /** The public key, as in its JWK. */
  x: string;
}

/** An app key as a device holds it. Nothing secret in it can be exported, unless it had to be `Wrapped`. */
export interface AppKey {
  kid: string;
  /** Tells this key from any other, and gives nothing of it away. */
  hash: string;
  cipher: CryptoKey;
  sharing?: { encryption: KeyPair<CryptoKey | Wrapped>; signing: KeyPair };
}

/** The one in use, then older ones. */
export type AppKeys = [AppKey, ...AppKey[]];

/** WebCrypto takes a bare private key only inside PKCS #8 (RFC 8410, section 7). `arc` ends the curve's identifier. */
const pkcs8 = (arc: number, secret: Bytes): Bytes =>
  Uint8Array.of(48, 46, 2, 1, 0, 48, 5, 6, 3, 43, 101, arc, 4, 34, 4, 32, ...secret);

/** WebKit stores an X25519 key without complaint, and then reads the whole record back as null. */
function canBeStored(key: CryptoKey): boolean {
  try {
    return structuredClone(key)?.type === 'private';
  } catch {
    return false;
  }
}

async function wrap(secret: Bytes): Promise<Wrapped> {
  const wrapper = await crypto.subtle.generateKey({ name: 'AES-KW', length: 256 }, false, ['wrapKey', 'unwrapKey']);
  const key = await crypto.subtle.importKey('pkcs8', secret, 'X25519', true, ['deriveBits']);
  return { wrapper, wrapped: await crypto.subtle.wrapKey('pkcs8', key, wrapper, 'AES-KW') };
}

/** The public key is the private one times the base point (RFC 7748, section 6.1). */
async function encryptionPair(k: Bytes): Promise<KeyPair<CryptoKey | Wrapped>> {
  const secret = pkcs8(110, await hkdf(k, 'sharing-encryption'));
  const privateKey = await crypto.subtle.importKey('pkcs8', secret, 'X25519', false, ['deriveBits']);
  const base = await crypto.subtle.importKey('raw', new Uint8Array(32).fill(9, 0, 1), 'X25519', true, []);
  const x = await crypto.subtle.deriveBits({ name: 'X25519', public: base }, privateKey, 256);
  return {
    privateKey: canBeStored(privateKey) ? privateKey : await wrap(secret),
    x: base64url.encode(new Uint8Array(x)),
  };
}

async function signingPair(k: Bytes): Promise<KeyPair> {
  const secret = pkcs8(112, await hkdf(k, 'sharing-signing'));
  const load = (extractable: boolean): Promise<CryptoKey> =>
    crypto.subtle.importKey('pkcs8', secret, 'Ed25519', extractable, ['sign']);
  const { x = '' } = await crypto.subtle.exportKey('jwk', await load(true));
  return { privateKey: await load(false), x };
}

async function importAppKey({ kid, k }: { kid: unknown; k: string }, sharing: boolean): Promise<AppKey> {
  const secret = new Uint8Array(base64url.decode(k));
  if (typeof kid !== 'string' || secret.length !== 32) throw new KeywardError('damaged');
  return failingAs('unsupported', async () => ({
    kid,
    hash: base64url.encode(await hkdf(secret, 'key-pin')),
    cipher: await crypto.subtle.importKey('raw', secret, 'AES-GCM', false, ['encrypt', 'decrypt']),
    sharing: sharing ? { encryption: await encryptionPair(secret), signing: await signingPair(secret) } : undefined,
  }));
}

/** From the plaintext of `keys_jwe`. */
export function importAppKeys(plaintext: Uint8Array, sharing: boolean): Promise<AppKeys> {
  return failingAs('damaged', async () => {
    const { app_key, previous_keys } = JSON.parse(new TextDecoder().decode(plaintext));
    return (await Promise.all([app_key, ...previous_keys].map((key) => importAppKey(key, sharing)))) as AppKeys;
  });
}

export function sharingPairs({ sharing }: AppKey): NonNullable<AppKey['sharing']> {
  if (!sharing) throw new KeywardError('misuse', { detail: 'this call needs the option `sharing`' });
  return sharing;
}

export async function decryptionKey(key: AppKey): Promise<CryptoKey> {
  const { privateKey: held } = sharingPairs(key).encryption;
  if (!('wrapped' in held)) return held;
  return crypto.subtle.unwrapKey('pkcs8', held.wrapped, held.wrapper, 'AES-KW', 'X25519', false, ['deriveBits']);
}
