import { deriveAppKey, type KeyOwner } from './app-key';
import { type Bytes, fromBase64, toBase64Url } from './bytes';
import { hkdf } from './primitives';
import type { MasterKey, Vault } from './vault';

export interface PublicKey<Curve> {
  kty: 'OKP';
  crv: Curve;
  x: string;
}

/** What the directory holds for one identity in one key group. */
export interface SharingKeys {
  kid: string;
  encryption_key: PublicKey<'X25519'>;
  signing_key: PublicKey<'Ed25519'>;
  previous: { kid: string; signing_key: PublicKey<'Ed25519'> }[];
}

/** WebCrypto takes a bare private key only inside PKCS #8 (RFC 8410, section 7). `arc` ends the curve's identifier. */
const pkcs8 = (arc: number, secret: Bytes): Bytes =>
  Uint8Array.of(48, 46, 2, 1, 0, 48, 5, 6, 3, 43, 101, arc, 4, 34, 4, 32, ...secret);

/** The private key times the base point (RFC 7748, section 6.1). */
async function encryptionKey(appKey: Bytes): Promise<PublicKey<'X25519'>> {
  const secret = pkcs8(110, await hkdf(appKey, 'sharing-encryption'));
  const key = await crypto.subtle.importKey('pkcs8', secret, 'X25519', false, ['deriveBits']);
  const base = await crypto.subtle.importKey('raw', new Uint8Array(32).fill(9, 0, 1), 'X25519', true, []);
  const x = await crypto.subtle.deriveBits({ name: 'X25519', public: base }, key, 256);
  return { kty: 'OKP', crv: 'X25519', x: toBase64Url(new Uint8Array(x)) };
}

async function signingKey(appKey: Bytes): Promise<PublicKey<'Ed25519'>> {
  const secret = pkcs8(112, await hkdf(appKey, 'sharing-signing'));
  const key = await crypto.subtle.importKey('pkcs8', secret, 'Ed25519', true, ['sign']);
  const { x = '' } = await crypto.subtle.exportKey('jwk', key);
  return { kty: 'OKP', crv: 'Ed25519', x };
}

export async function deriveSharingKeys({ masterKeys }: Vault, owner: KeyOwner): Promise<SharingKeys> {
  const [current, ...older] = masterKeys;
  const signerOf = async (master: MasterKey): Promise<SharingKeys['previous'][number]> => {
    const { kid, k } = await deriveAppKey(master, owner);
    return { kid, signing_key: await signingKey(fromBase64(k)) };
  };
  const appKey = fromBase64((await deriveAppKey(current, owner)).k);
  return {
    ...(await signerOf(current)),
    encryption_key: await encryptionKey(appKey),
    previous: await Promise.all(older.map(signerOf)),
  };
}
