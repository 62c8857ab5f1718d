// Which keys and signatures count. Runtimes disagree on the odd ones, and one such entry would split a space for good.
import { type Bytes, fromBase64Url, toBase64Url, utf8 } from '../bytes.ts';
import { agree, type KeyPair, sign, type Verify, verifierOf, x25519Pair } from '../curves.ts';
import { failingAs, hasCode } from '../errors.ts';
import { isEd25519Point, isX25519Point, L, numberAt, P, yOf } from '../points.ts';
import { isBase64url } from './encoding.ts';

const MOST_CACHED_KEYS = 4096;

function bytesFor(number: bigint): Bytes {
  const view = new DataView(new ArrayBuffer(32));
  for (const at of [0, 8, 16, 24]) view.setBigUint64(at, number >> BigInt(8 * at), true);
  return new Uint8Array(view.buffer);
}

export const isSigningKey = (key: unknown): boolean => isBase64url(key, 32) && isEd25519Point(fromBase64Url(key));
export const isEncryptionKey = (key: unknown): boolean => isBase64url(key, 32) && isX25519Point(fromBase64Url(key));

function inverse(number: bigint): bigint {
  let [a, b, x, y] = [number, P, 1n, 0n];
  while (b !== 0n) {
    const quotient = a / b;
    [a, b, x, y] = [b, a - quotient * b, y, x - quotient * y];
  }
  return (x + P) % P;
}

let multiplier: Promise<KeyPair> | undefined;

/**
 * Whether a key is a point of order L, as every key from a seed is. Under any other, a signature's worth depends on
 * whether the runtime reduces its hash modulo L. X25519 does the multiplication: 5L − 1 survives clamping, clears the
 * cofactor, and is −1 modulo L, so it leaves the u of exactly those points as it was.
 */
async function hasPrimeOrder(key: Bytes): Promise<boolean> {
  multiplier ??= x25519Pair(bytesFor(5n * L - 1n));
  const y = yOf(key);
  const u = ((1n + y) * inverse(P + 1n - y)) % P;
  const product = await agree(await multiplier, toBase64Url(bytesFor(u))).catch((error: unknown) => {
    if (hasCode(error, 'unsupported')) throw error;
  });
  return product !== undefined && numberAt(product) === u;
}

/** A signature of "cofactor" whose R has a part of small order. It holds only if the equation is multiplied by 8. */
const COFACTORED = {
  key: '_29Dq05y4xt4BJ_MX5dFW-zdDqQowf1seg_GbpkcfLk',
  signature: 'boAAWAz325dmciRS3e5QIchUJzpxElLdSYNxtJ0ivnpDB4O2Iu_lTKo-N8zgxi8QMc_jXWKjgjYtkPGGHpblCw',
};

let isCofactored: Promise<boolean> | undefined;

/** WebCrypto's, unless that multiplies by the cofactor. */
async function cofactorless(key: string): Promise<Verify> {
  isCofactored ??= verifierOf(COFACTORED.key).then((check) =>
    check(fromBase64Url(COFACTORED.signature), utf8('cofactor')),
  );
  return verifierOf(key, !(await isCofactored));
}

const verifiers = new Map<string, Promise<Verify | undefined>>();

/** A failure of the runtime is thrown, and never taken for a verdict on the key. */
function strictVerifierOf(key: string): Promise<Verify | undefined> {
  let verifier = verifiers.get(key);
  if (verifier) return verifier;
  verifier = failingAs('unsupported', async () =>
    isSigningKey(key) && (await hasPrimeOrder(fromBase64Url(key))) ? cofactorless(key) : undefined,
  );
  verifier.catch(() => {
    verifiers.delete(key);
    [multiplier, isCofactored] = [undefined, undefined];
  });
  if (verifiers.size >= MOST_CACHED_KEYS) verifiers.clear();
  verifiers.set(key, verifier);
  return verifier;
}

export interface Signed {
  key: string;
  signature: string;
  data: Bytes;
}

export async function verify({ key, signature, data }: Signed): Promise<boolean> {
  if (!isBase64url(signature, 64)) return false;
  const verifier = await strictVerifierOf(key);
  return verifier?.(fromBase64Url(signature), data) ?? false;
}

export const signatureOf = async (pair: KeyPair, data: Bytes): Promise<string> => toBase64Url(await sign(pair, data));

export const signJws = async (pair: KeyPair, input: string): Promise<string> =>
  `${input}.${await signatureOf(pair, utf8(input))}`;
