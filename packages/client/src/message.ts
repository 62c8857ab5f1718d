import { type AppKeys, sharingPairs } from './app-keys.ts';
import { type Bytes, bytesOf, fromBase64Url, randomBytes, toBase64Url, utf8 } from './bytes.ts';
import { keyFor } from './ciphertext.ts';
import { agree, sign, verifierOf, x25519Pair } from './curves.ts';
import type { Entry, Signer } from './entry.ts';
import { failingAs, KeywardError } from './errors.ts';
import { agreedKey, encodeJson, openJwe, parseJwe, requireFits, sealJwe } from './jwe.ts';

/** A message that is decrypted, and whose signature has yet to be checked. */
export interface Message {
  from: string;
  to: string;
  context: string;
  data: Bytes;
  /** Of the signing key. */
  kid: string;
  /** Whether it was encrypted to a key that the recipient has since replaced. */
  isToOlderKey: boolean;
  alg: unknown;
  signed: Bytes;
  signature: Bytes;
}

/** How much longer base64url makes its input. */
const GROWTH = 4 / 3;

function payloadOf(fields: object, data: string | Uint8Array): string {
  const bytes = bytesOf(data);
  const isText = typeof data === 'string';
  requireFits(bytes.length * GROWTH * (isText ? 1 : GROWTH));
  try {
    return encodeJson({ ...fields, ...(isText ? { data } : { data: toBase64Url(bytes), encoding: 'base64url' }) });
  } catch (cause) {
    // JSON's escapes can make a text six times as long.
    throw new KeywardError('too_large', { cause });
  }
}

export async function writeMessage(
  [key]: AppKeys,
  from: string,
  recipient: Entry,
  context: string,
  data: string | Uint8Array,
): Promise<string> {
  const payload = payloadOf({ from, to: recipient.sub, context }, data);
  const signed = `${encodeJson({ alg: 'EdDSA', kid: key.kid })}.${payload}`;
  const jws = `${signed}.${toBase64Url(await sign(sharingPairs(key).signing, utf8(signed)))}`;
  const ephemeral = await x25519Pair(randomBytes(32));
  const secret = await failingAs('refused', () => agree(ephemeral, recipient.encryptionKey));
  const header = { kid: recipient.signers[0].kid, epk: { x: ephemeral.x, crv: 'X25519', kty: 'OKP' } };
  return sealJwe('ECDH-ES', header, await agreedKey(secret), utf8(jws));
}

export async function readMessage(keys: AppKeys, text: string): Promise<Message> {
  const jwe = parseJwe(text, 'ECDH-ES');
  const key = keyFor(keys, jwe);
  return failingAs('damaged', async () => {
    const secret = await agree(sharingPairs(key).encryption, (jwe.header.epk as Signer).x);
    const parts = new TextDecoder().decode(await openJwe(jwe, await agreedKey(secret, jwe.header))).split('.');
    const [header = '', payload = '', signature = ''] = parts;
    const json = (part: string): Record<string, unknown> => JSON.parse(new TextDecoder().decode(fromBase64Url(part)));
    const [{ alg, kid, crit }, { from, to, context, data, encoding }] = [json(header), json(payload)];
    const isWhole = parts.length === 3 && [kid, from, to, context, data].every((field) => typeof field === 'string');
    // A `crit` header can change what the signed bytes mean (RFC 7797).
    if (!isWhole || crit || (encoding !== undefined && encoding !== 'base64url')) throw new KeywardError('damaged');
    return {
      ...({ from, to, context, kid } as Pick<Message, 'from' | 'to' | 'context' | 'kid'>),
      data: (encoding ? fromBase64Url : utf8)(data as string),
      isToOlderKey: key !== keys[0],
      alg,
      signed: utf8(`${header}.${payload}`),
      signature: fromBase64Url(signature),
    };
  });
}

export async function findSigner(message: Message, signers: Signer[]): Promise<Signer | undefined> {
  if (message.alg !== 'EdDSA' && message.alg !== 'Ed25519') return undefined;
  for (const signer of signers.filter(({ kid }) => kid === message.kid)) {
    if (await (await verifierOf(signer.x))(message.signature, message.signed)) return signer;
  }
  return undefined;
}
