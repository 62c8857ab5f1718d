import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { deriveAppKey, type KeyOwner } from './app-key';
import { utf8 } from './bytes';
import type { Vault } from './vault';

/** An app's keys as `keys_jwe`, which only the holder of the one-use key pair can read. */
export async function encryptAppKeys(vault: Vault, owner: KeyOwner, recipient: JsonWebKey): Promise<string> {
  const [appKey, ...previous] = await Promise.all(vault.masterKeys.map((master) => deriveAppKey(master, owner)));
  const publicKey = await crypto.subtle.importKey('jwk', recipient, { name: 'ECDH', namedCurve: 'P-256' }, true, []);
  return new CompactEncrypt(utf8(JSON.stringify({ app_key: appKey, previous_keys: previous })))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(publicKey);
}
