import { fromBase64, toBase64Url, uuidBytes } from './bytes';
import { hkdf } from './primitives';
import type { MasterKey } from './vault';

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
