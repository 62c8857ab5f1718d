import { fromBase64, toBase64Url, utf8, uuidBytes } from './bytes';
import { hkdf } from './primitives';
import type { MasterKey, Vault } from './vault';

export interface AppKey {
  kty: 'oct';
  kid: string;
  k: string;
}

export interface KeyOwner {
  identityId: string;
  keyGroup: string;
}

export async function deriveAppKey({ key, created }: MasterKey, { identityId, keyGroup }: KeyOwner): Promise<AppKey> {
  const bytes = await hkdf(fromBase64(key), `app-key\n${keyGroup}`, { salt: uuidBytes(identityId), length: 48 });
  return { kty: 'oct', kid: `${created}-${toBase64Url(bytes.slice(0, 16))}`, k: toBase64Url(bytes.slice(16)) };
}

/** Names a master key as a `kid` names an app's, and reveals as little. */
export const keyIdOf = async ({ key, created }: MasterKey): Promise<string> =>
  `${created}-${toBase64Url(await hkdf(fromBase64(key), 'key-id', { length: 16 }))}`;

/** An app's keys as `keys_jwe`, which only the holder of the one-use key pair can read. */
export async function encryptAppKeys(vault: Vault, owner: KeyOwner, recipient: JsonWebKey): Promise<string> {
  const { CompactEncrypt } = await import('jose/jwe/compact/encrypt');
  const [appKey, ...previous] = await Promise.all(vault.masterKeys.map((master) => deriveAppKey(master, owner)));
  const publicKey = await crypto.subtle.importKey('jwk', recipient, { name: 'ECDH', namedCurve: 'P-256' }, true, []);
  return new CompactEncrypt(utf8(JSON.stringify({ app_key: appKey, previous_keys: previous })))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(publicKey);
}
