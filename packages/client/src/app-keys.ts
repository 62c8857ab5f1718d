import { type Bytes, fromBase64Url, hkdf, textOf, toBase64Url } from './bytes.ts';
import { ed25519Pair, type KeyPair, x25519Pair } from './curves.ts';
import { failingAs, KeywardError } from './errors.ts';
import { aesKey } from './jwe.ts';

/** An app key as `keys_jwe` has it. */
export interface PlainKey {
  kid: string;
  k: string;
}

/** An app key as a device uses it. Nothing secret in it can be exported, unless a pair had to be wrapped. */
export interface AppKey {
  kid: string;
  /** Tells this key from any other, and gives nothing of it away. */
  hash: string;
  cipher: CryptoKey;
  sharing?: { encryption: KeyPair; signing: KeyPair };
}

/** The one in use, then older ones. */
export type AppKeys = [AppKey, ...AppKey[]];

export const encryptionPair = async (k: Bytes): Promise<KeyPair> => x25519Pair(await hkdf(k, 'sharing-encryption'));

export const signingPair = async (k: Bytes): Promise<KeyPair> => ed25519Pair(await hkdf(k, 'sharing-signing'));

async function importAppKey({ kid, k }: PlainKey, sharing: boolean): Promise<AppKey> {
  const secret = fromBase64Url(k);
  return failingAs('unsupported', async () => ({
    kid,
    hash: toBase64Url(await hkdf(secret, 'key-pin')),
    cipher: await aesKey(secret),
    sharing: sharing ? { encryption: await encryptionPair(secret), signing: await signingPair(secret) } : undefined,
  }));
}

export const importAppKeys = (keys: PlainKey[], sharing: boolean): Promise<AppKeys> =>
  Promise.all(keys.map((key) => importAppKey(key, sharing))) as Promise<AppKeys>;

/** From the plaintext of `keys_jwe`. */
export function parseAppKeys(plaintext: Bytes): Promise<PlainKey[]> {
  return failingAs('damaged', () => {
    const { app_key, previous_keys } = JSON.parse(textOf(plaintext));
    return [app_key, ...previous_keys].map(({ kid, k }) => {
      if (typeof kid !== 'string' || fromBase64Url(k).length !== 32) throw new KeywardError('damaged');
      return { kid, k };
    });
  });
}

export function sharingPairs({ sharing }: AppKey): NonNullable<AppKey['sharing']> {
  if (!sharing) throw new KeywardError('misuse', { detail: 'this call needs the option `sharing`' });
  return sharing;
}
