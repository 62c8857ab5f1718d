// Which keys and signatures count. Runtimes disagree on the odd ones, and one such entry would split a space for good.
import { type Bytes, fromBase64Url, toBase64Url, utf8 } from '../bytes.ts';
import { agree, type KeyPair, sign, type Verify, verifierOf, x25519Pair } from '../curves.ts';
import { failingAs, hasCode } from '../errors.ts';
import { isBase64url } from './encoding.ts';

/** The field, and the order of the base point (RFC 8032, section 5.1). */
const P = 2n ** 255n - 19n;
const L = 2n ** 252n + 27742317777372353535851937790883648493n;

/** The y of the points of order 8 on Ed25519, and their u on Curve25519. */
const Y8 = 2707385501144840649318225287225658788936804267575313519463743609750303402022n;
const U8 = [
  325606250916557431795983626356110631294008115727848805560023387167927233504n,
  39382357235489614581723060781553021112529911719440698176882885853963445705823n,
];
const SMALL_Y = [0n, 1n, P - 1n, Y8, P - Y8];
const SMALL_U = [0n, 1n, P - 1n, ...U8];

const MOST_CACHED_KEYS = 4096;

function numberAt(bytes: Bytes, offset = 0): bigint {
  const view = new DataView(bytes.buffer, bytes.byteOffset + offset, 32);
  return [24, 16, 8, 0].reduce((number, at) => (number << 64n) | view.getBigUint64(at, true), 0n);
}

function bytesFor(number: bigint): Bytes {
  const view = new DataView(new ArrayBuffer(32));
  for (const at of [0, 8, 16, 24]) view.setBigUint64(at, number >> BigInt(8 * at), true);
  return new Uint8Array(view.buffer);
}

const yOf = (point: Bytes): bigint => BigInt.asUintN(255, numberAt(point));
const isLarge = (coordinate: bigint, small: bigint[]): boolean => coordinate < P && !small.includes(coordinate);

/** Both refuse a key that is not canonical, or is of small order. */
export const isSigningKey = (key: unknown): boolean =>
  isBase64url(key, 32) && isLarge(yOf(fromBase64Url(key)), SMALL_Y);
export const isEncryptionKey = (key: unknown): boolean =>
  isBase64url(key, 32) && isLarge(numberAt(fromBase64Url(key)), SMALL_U);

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
  if (!isLarge(u, SMALL_U)) return false;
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
  if (!(await isCofactored)) return verifierOf(key);
  const fallback = await import('../curves-fallback.ts');
  return (signature, data) => fallback.verify(fromBase64Url(key), signature, data);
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
  const bytes = fromBase64Url(signature);
  if (!isLarge(yOf(bytes), SMALL_Y) || numberAt(bytes, 32) >= L) return false;
  const verifier = await strictVerifierOf(key);
  return verifier?.(bytes, data) ?? false;
}

export const signatureOf = async (pair: KeyPair, data: Bytes): Promise<string> => toBase64Url(await sign(pair, data));

export const signJws = async (pair: KeyPair, input: string): Promise<string> =>
  `${input}.${await signatureOf(pair, utf8(input))}`;
