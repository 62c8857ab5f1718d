// A link: a member whose keys follow from 32 bytes in its text.
import { encryptionPair, signingPair } from '../app-keys.ts';
import { type Bytes, fromBase64Url, toBase64Url, utf8 } from '../bytes.ts';
import { requireText } from '../errors.ts';
import { decodeJson } from '../jwe.ts';
import { isBase64url, jwsHeader, shape, signedPart, signingInput } from './encoding.ts';
import { isHash, linkId } from './entries.ts';
import type { Pairs } from './epochs.ts';
import { spaceError } from './errors.ts';
import { type Signed, signJws } from './signatures.ts';
import type { LinkHolder } from './types.ts';

const PROOF_HEADER = jwsHeader('keyward-space-proof');
const MOST_PROOF_LENGTH = 4096;
export const PROOF_SECONDS = 60;

export interface Link extends LinkHolder {
  id: string;
  pairs: Pairs;
  space: string;
  /** The hash of the entry that added it. */
  entry: string;
}

export const pairsOf = async (secret: Bytes): Promise<Pairs> => ({
  encryption: await encryptionPair(secret),
  signing: await signingPair(secret),
});

/** The base64url of 32 bytes never ends in `-` or `_`, which chat programs would take for punctuation. */
export const linkText = (space: string, entry: string, secret: Bytes): string =>
  `v1.${space}.${entry}.${toBase64Url(secret)}`;

/** Takes the text alone or at the end of a URL, and drops the white space that mail puts in a long line. */
export async function readLink(text: string): Promise<Link> {
  const tail = typeof text === 'string' ? text.slice(-1000).replace(/\s/g, '') : '';
  const [, space, entry, secret] = /v1\.([\w-]{43})\.([\w-]{43})\.([\w-]{43})\W*$/.exec(tail) ?? [];
  if (!isHash(space) || !isHash(entry) || !isBase64url(secret, 32)) {
    throw spaceError('invalid_link', { detail: "this is not a link's whole text" });
  }
  const pairs = await pairsOf(fromBase64Url(secret));
  const id = linkId(pairs.signing.x);
  async function proof(aud: string): Promise<string> {
    requireText('audience', aud);
    const iat = Math.floor(Date.now() / 1000);
    return signJws(pairs.signing, signingInput(PROOF_HEADER, { iss: id, space, aud, iat, exp: iat + PROOF_SECONDS }));
  }
  return { id, pairs, space, entry, proof };
}

export interface Proof {
  iss: string;
  space: string;
  aud: string;
  iat: number;
  exp: number;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isProof = shape({
  iss: isText,
  space: isHash,
  aud: isText,
  iat: Number.isSafeInteger,
  exp: Number.isSafeInteger,
});

/** Nothing in it is authentic yet. */
export function parseProof(text: string): (Proof & Omit<Signed, 'key'>) | undefined {
  if (typeof text !== 'string' || text.length > MOST_PROOF_LENGTH) return undefined;
  const [header, body = '', signature = '', more] = text.split('.');
  try {
    const proof = decodeJson(body) as unknown as Proof;
    const isWhole = header === PROOF_HEADER && more === undefined && isProof(proof);
    return isWhole ? { ...proof, signature, data: utf8(signedPart(text)) } : undefined;
  } catch {
    return undefined;
  }
}
