import { base64url, CompactEncrypt, compactDecrypt, exportJWK, generateKeyPair, importJWK, type JWK } from 'jose';

export interface Keys {
  app_key: JWK;
  previous_keys: JWK[];
}

/** Before signing in: makes a one-use key pair, and returns its public half as the `keys_jwk` parameter. */
export async function requestKeys(): Promise<string> {
  const { publicKey, privateKey } = await generateKeyPair('ECDH-ES', { crv: 'P-256', extractable: true });
  sessionStorage.setItem('private-key', JSON.stringify(await exportJWK(privateKey)));
  return base64url.encode(JSON.stringify(await exportJWK(publicKey)));
}

/** After signing in: opens the token response's `keys_jwe`. */
export async function receiveKeys(keysJwe: string): Promise<Keys> {
  const privateKey = await importJWK(JSON.parse(sessionStorage.getItem('private-key') ?? '{}'), 'ECDH-ES');
  const { plaintext } = await compactDecrypt(keysJwe, privateKey);
  return JSON.parse(new TextDecoder().decode(plaintext));
}

export function encrypt(text: string, { app_key }: Keys): Promise<string> {
  return new CompactEncrypt(new TextEncoder().encode(text))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: app_key.kid })
    .encrypt(app_key);
}

export async function decrypt(jwe: string, { app_key, previous_keys }: Keys): Promise<string> {
  const { plaintext } = await compactDecrypt(jwe, ({ kid }) => previous_keys.find((key) => key.kid === kid) ?? app_key);
  return new TextDecoder().decode(plaintext);
}
