import { createDiffieHellman, hash } from 'node:crypto';
import { shared } from '@/lib/platform/config/shared';
import { fromHex } from './kdf';

export const SRP_TYPE = 'SRP-6a/SHA256/2048/v1';

/** RFC 5054, appendix A. */
export const N = BigInt(
  '0xac6bdb41324a9a9bf166de5e1389582faf72b6651987ee07fc3192943db56050a37329cbb4a099ed8193e0757767a13d' +
    'd52312ab4b03310dcd7f48a9da04fd50e8083969edb767b0cf6095179a163ab3661a05fbd5faaae82918a9962f0b93b8' +
    '55f97993ec975eeaa80d740adbf4ff747359d041d5c33ea71d281e446b14773bca97b43a23fb801676bd207a436c6481' +
    'f1d2b9078717461a5b9d32e688f87748544523b524b0d57d5ea77a2775d2ecfa032cfbdbf52fb3786160279004e57ae6' +
    'af874e7303ce53299ccc041c7bc308d82a5698f3a8d0c38271ae35f8e9dbfbb694b5c803d89f7ae435de236d525f5475' +
    '9b65e372fcd68ef20fa7111f9e4aff73',
);
const g = 2n;

export const pad = (value: bigint): Buffer => fromHex(value.toString(16).padStart(512, '0'));

export const toInteger = (bytes: Buffer): bigint => BigInt(`0x${bytes.toString('hex')}`);

const H = (...parts: Buffer[]): Buffer => hash('sha256', Buffer.concat(parts), 'buffer');

const reduce = (value: bigint): bigint => ((value % N) + N) % N;

/** The powers of 0, 1 and -1 are known to everyone, so no party may contribute one. */
export const isDegenerate = (value: bigint): boolean => reduce(value + 1n) <= 2n;

/** OpenSSL's constant-time exponentiation. It tests the prime when the group is made, so that happens only once. */
function power(base: bigint, exponent: bigint): bigint {
  const group = shared('srp-group', () => createDiffieHellman(pad(N), Number(g)));
  group.setPrivateKey(pad(exponent));
  return toInteger(group.computeSecret(pad(reduce(base))));
}

export const k = toInteger(H(pad(N), pad(g)));

export function privateKey(salt: Buffer, email: Buffer, srpPW: Buffer): bigint {
  return toInteger(H(salt, H(email, Buffer.from(':'), srpPW)));
}

/** The verifier of a private key x, and the client's A of its secret a. */
export const publicValue = (secret: bigint): bigint => power(g, secret);

export const serverValue = (verifier: bigint, b: bigint): bigint => reduce(k * verifier + publicValue(b));

const scrambler = (A: bigint, B: bigint): bigint => toInteger(H(pad(A), pad(B)));

export interface Agreement {
  u: bigint;
  S: bigint;
  /** The client's proof. */
  M1: Buffer;
  /** The session key. */
  K: Buffer;
}

function agree(A: bigint, B: bigint, u: bigint, base: bigint, exponent: bigint): Agreement | undefined {
  if (isDegenerate(A) || isDegenerate(B) || u === 0n || isDegenerate(base)) return undefined;
  const S = power(base, exponent);
  return { u, S, M1: H(pad(A), pad(B), pad(S)), K: H(pad(S)) };
}

/** Undefined if the server's B is one that RFC 5054, section 2.5.3, says to refuse. */
export function clientAgreement(x: bigint, a: bigint, B: bigint): Agreement | undefined {
  const A = publicValue(a);
  const u = scrambler(A, B);
  return agree(A, B, u, B - k * publicValue(x), a + u * x);
}

/** Undefined if the client's A is one that RFC 5054, section 2.5.4, says to refuse. */
export function serverAgreement(verifier: bigint, b: bigint, A: bigint): Agreement | undefined {
  const B = serverValue(verifier, b);
  const u = scrambler(A, B);
  return agree(A, B, u, A * power(verifier, u), b);
}
