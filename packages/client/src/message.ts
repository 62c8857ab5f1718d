import { base64url, CompactEncrypt, CompactSign, compactVerify, decodeJwt, decodeProtectedHeader } from 'jose';
import { type AppKeys, decryptionKey, sharingPairs } from './app-keys.ts';
import { bytesOf, utf8 } from './bytes.ts';
import { openJwe } from './ciphertext.ts';
import type { Entry, Signer } from './entry.ts';
import { failingAs, KeywardError } from './errors.ts';

/** A message that is decrypted, and whose signature has yet to be checked. */
export interface Message {
  from: string;
  to: string;
  context: string;
  data: Uint8Array;
  /** Of the signing key. */
  kid: string;
  jws: string;
}

export async function writeMessage(
  [key]: AppKeys,
  from: string,
  recipient: Entry,
  context: string,
  data: string | Uint8Array,
): Promise<string> {
  const content =
    typeof data === 'string' ? { data } : { data: base64url.encode(bytesOf(data)), encoding: 'base64url' };
  const jws = await new CompactSign(utf8(JSON.stringify({ from, to: recipient.sub, context, ...content })))
    .setProtectedHeader({ alg: 'EdDSA', kid: key.kid })
    .sign(sharingPairs(key).signing.privateKey);
  return failingAs('refused', () =>
    new CompactEncrypt(utf8(jws))
      .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM', kid: recipient.signers[0].kid })
      .encrypt({ kty: 'OKP', crv: 'X25519', x: recipient.encryptionKey }),
  );
}

export async function readMessage(keys: AppKeys, jwe: string): Promise<Message> {
  const { plaintext } = await openJwe(jwe, 'ECDH-ES', keys, decryptionKey);
  return failingAs('damaged', () => {
    const jws = new TextDecoder().decode(plaintext);
    const { kid, crit } = decodeProtectedHeader(jws);
    const { from, to, context, data, encoding } = decodeJwt(jws);
    const isWhole = [kid, from, to, context, data].every((field) => typeof field === 'string');
    // A `crit` header can change what the signed bytes mean (RFC 7797).
    if (!isWhole || crit || (encoding !== undefined && encoding !== 'base64url')) throw new KeywardError('damaged');
    const bytes = encoding ? base64url.decode(data as string) : utf8(data as string);
    return { from, to, context, data: bytes, kid, jws } as Message;
  });
}

export async function findSigner({ jws, kid }: Message, signers: Signer[]): Promise<Signer | undefined> {
  const options = { algorithms: ['EdDSA', 'Ed25519'] };
  for (const signer of signers.filter((known) => known.kid === kid)) {
    const key = { kty: 'OKP', crv: 'Ed25519', x: signer.x };
    if (await compactVerify(jws, key, options).catch(() => false)) return signer;
  }
  return undefined;
}
