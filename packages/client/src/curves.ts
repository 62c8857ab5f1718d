// X25519 and Ed25519: by WebCrypto where it has them, and otherwise by a module that is loaded only then.
import { type Bytes, fromBase64Url, toBase64Url } from './bytes.ts';
import { KeywardError } from './errors.ts';
import { isEd25519Point, isPlainSignature, isX25519Point } from './points.ts';

type Curve = 'X25519' | 'Ed25519';

/** A private key's PKCS #8 under AES-KW. A script on the app's origin could unwrap it as exportable. */
interface Wrapped {
  wrapper: CryptoKey;
  wrapped: ArrayBuffer;
}

/** A key pair in a form that IndexedDB can store. */
export interface KeyPair {
  privateKey: CryptoKey | Wrapped;
  /** The public key, as in its JWK. */
  x: string;
}

export type Verify = (signature: Bytes, data: Bytes) => Promise<boolean>;

const USAGES: Record<Curve, KeyUsage[]> = { X25519: ['deriveBits'], Ed25519: ['sign'] };
/** WebCrypto wraps only keys, and an HMAC key may be any bytes. */
const ANY_BYTES = { name: 'HMAC', hash: 'SHA-256' };
const BASE_POINT = new Uint8Array(32).fill(9, 0, 1);

const fallback = (): Promise<typeof import('./curves-fallback.ts')> =>
  import('./curves-fallback.ts').catch((cause: unknown) => {
    const detail = 'WebCrypto refused an X25519 or Ed25519 key, and the curves-fallback file could not be loaded';
    throw new KeywardError('unsupported', { detail, cause });
  });

/** WebCrypto takes a bare private key only inside PKCS #8 (RFC 8410, section 7). */
const pkcs8 = (curve: Curve, secret: Bytes): Bytes =>
  Uint8Array.of(48, 46, 2, 1, 0, 48, 5, 6, 3, 43, 101, curve === 'X25519' ? 110 : 112, 4, 34, 4, 32, ...secret);

const importPrivate = (curve: Curve, secret: Bytes, extractable = false): Promise<CryptoKey | undefined> =>
  crypto.subtle.importKey('pkcs8', pkcs8(curve, secret), curve, extractable, USAGES[curve]).catch(() => undefined);

/** WebKit stores an X25519 key without complaint, and then reads the whole record back as null. */
function canBeStored(key: CryptoKey | undefined): key is CryptoKey {
  try {
    return structuredClone(key)?.type === 'private';
  } catch {
    return false;
  }
}

async function storable(curve: Curve, secret: Bytes, key: CryptoKey | undefined): Promise<KeyPair['privateKey']> {
  if (canBeStored(key)) return key;
  const wrapper = await crypto.subtle.generateKey({ name: 'AES-KW', length: 256 }, false, ['wrapKey', 'unwrapKey']);
  const bytes = await crypto.subtle.importKey('raw', pkcs8(curve, secret), ANY_BYTES, true, ['sign']);
  return { wrapper, wrapped: await crypto.subtle.wrapKey('raw', bytes, wrapper, 'AES-KW') };
}

/** The private key as WebCrypto's, or as its 32 bytes where WebCrypto refuses it. */
export async function privateKeyOf(curve: Curve, { privateKey }: KeyPair): Promise<CryptoKey | Bytes> {
  if (!('wrapped' in privateKey)) return privateKey;
  const { wrapped, wrapper } = privateKey;
  return crypto.subtle.unwrapKey('pkcs8', wrapped, wrapper, 'AES-KW', curve, false, USAGES[curve]).catch(async () => {
    const bytes = await crypto.subtle.unwrapKey('raw', wrapped, wrapper, 'AES-KW', ANY_BYTES, true, ['sign']);
    return new Uint8Array(await crypto.subtle.exportKey('raw', bytes)).slice(-32);
  });
}

async function x25519(key: CryptoKey | Bytes, point: Bytes): Promise<Bytes> {
  if (key instanceof Uint8Array) return (await fallback()).x25519(key, point);
  const peer = await crypto.subtle.importKey('raw', point, 'X25519', true, []);
  return new Uint8Array(await crypto.subtle.deriveBits({ name: 'X25519', public: peer }, key, 256));
}

/** The public key is the private one times the base point (RFC 7748, section 6.1). */
export async function x25519Pair(bytes: Bytes): Promise<KeyPair> {
  // WebKitGTK refuses a key whose first byte is zero. Clamping clears this bit again, so the key stays the same.
  const secret = bytes.map((byte, at) => (at === 0 ? byte | 1 : byte));
  const key = await importPrivate('X25519', secret);
  const x = toBase64Url(await x25519(key ?? secret, BASE_POINT));
  return { privateKey: await storable('X25519', secret, key), x };
}

export async function ed25519Pair(seed: Bytes): Promise<KeyPair> {
  const exportable = await importPrivate('Ed25519', seed, true);
  const x = exportable
    ? String((await crypto.subtle.exportKey('jwk', exportable)).x)
    : toBase64Url(await (await fallback()).publicKey(seed));
  return { privateKey: await storable('Ed25519', seed, await importPrivate('Ed25519', seed)), x };
}

/** The secret that an X25519 pair shares with the public key `x`. */
export async function agree(pair: KeyPair, x: string): Promise<Bytes> {
  const point = fromBase64Url(x);
  if (!isX25519Point(point)) throw new Error('The public key is of small order, or is not canonical');
  return x25519(await privateKeyOf('X25519', pair), point);
}

export async function sign(pair: KeyPair, data: Bytes): Promise<Bytes> {
  const key = await privateKeyOf('Ed25519', pair);
  if (key instanceof Uint8Array) return (await fallback()).sign(key, data);
  return new Uint8Array(await crypto.subtle.sign('Ed25519', key, data));
}

/** Checks the signatures of the Ed25519 key `x`, by WebCrypto if it may and can. Keep it to check many. */
export async function verifierOf(x: string, mayBeNative = true): Promise<Verify> {
  const point = fromBase64Url(x);
  if (!isEd25519Point(point)) return async () => false;
  const key = mayBeNative && (await crypto.subtle.importKey('raw', point, 'Ed25519', true, ['verify']).catch(() => {}));
  const verify: Verify = key
    ? (signature, data) => crypto.subtle.verify('Ed25519', key, signature, data)
    : (await fallback()).verify.bind(undefined, point);
  return async (signature, data) => isPlainSignature(signature) && verify(signature, data).catch(() => false);
}
