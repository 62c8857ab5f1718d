// The Ed25519 signatures that runtimes judge differently, after "Taming the many EdDSAs" (Chalkias, Garillot and
// Nikolaenko, 2020). They are made with plain arithmetic on the curve, and with none of the library.
import { createHash } from 'node:crypto';
import { Point } from '@noble/ed25519';

export const { n: L, p: P } = Point.CURVE();
export const numberOf = (bytes) => BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`);
export const bytesOf = (number) => Buffer.from(number.toString(16).padStart(64, '0'), 'hex').reverse();
const text = (bytes) => Buffer.from(bytes).toString('base64url');
const hash = (...parts) => numberOf(createHash('sha512').update(Buffer.concat(parts)).digest());

export const ORDER_8 = Point.fromHex('c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a');
export const SMALL = [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n].map((times) => ORDER_8.multiplyUnsafe(times));

const SECRET = hash(Buffer.from('secret')) % L;
const KEY = Point.BASE.multiply(SECRET);
const MIXED = KEY.add(ORDER_8);

/** Tries nonces until `holds` likes the hash k. `r` is the nonce's scalar, and `R` the bytes that stand for it. */
function signed(key, data, { nonce = (r) => [r, Point.BASE.multiply(r).toBytes()], holds = () => true, add = 0n }) {
  for (let count = 1; ; count++) {
    const [r, R] = nonce(hash(Buffer.from(`nonce ${count}`), data) % L, count);
    const k = hash(R, key.toBytes(), data);
    if (holds(k, count)) return text(Buffer.concat([R, bytesOf(((r + k * SECRET) % L) + add)]));
  }
}

const withTorsion = (r, count) => [
  r,
  Point.BASE.multiply(r)
    .add(SMALL[1 + (count % 7)])
    .toBytes(),
];
const of = (key, options) => ({ key: text(key.toBytes()), sign: (data) => signed(key, data, options) });

export const ORDINARY = of(KEY, {});

/** Some runtime takes each of these, and another does not. */
export const ODD = {
  'an R with a part of small order, which holds only with the cofactor': of(KEY, { nonce: withTorsion }),
  'an R that is the identity': of(KEY, { nonce: () => [0n, Point.ZERO.toBytes()] }),
  'an R of order 8': of(KEY, { nonce: () => [0n, ORDER_8.toBytes()] }),
  'an R whose y is not reduced': of(KEY, { nonce: () => [0n, bytesOf(P + 1n)] }),
  'an R whose x is a negative zero': of(KEY, { nonce: () => [0n, bytesOf(1n + 2n ** 255n)] }),
  'an S that is not reduced': of(KEY, { add: L }),
  'an S with its top bits set': of(KEY, { add: 14n * L }),
  'a key of mixed order, which holds only with the cofactor': of(MIXED, { holds: (k) => k % 8n && (k % L) % 8n }),
  'a key of mixed order, which holds only if the hash is reduced': of(MIXED, {
    holds: (k) => k % 8n && !((k % L) % 8n),
  }),
  'a key of mixed order, which holds only if the hash is not reduced': of(MIXED, {
    holds: (k) => !(k % 8n) && (k % L) % 8n,
  }),
  'a key and an R of mixed order, whose small parts cancel': of(MIXED, {
    nonce: withTorsion,
    holds: (k, count) => ((k % L) + BigInt(1 + (count % 7))) % 8n === 0n,
  }),
};

/** With these keys, R = B and S = 1 hold for any message, or for one in eight. */
export const WEAK_KEYS = [
  ...SMALL.map((point) => point.toBytes()),
  ...[P, P + 1n, 1n + 2n ** 255n, P - 1n + 2n ** 255n, P + 3n].map(bytesOf),
].map(text);
export const WEAK_SIGNATURE = text(Buffer.concat([Point.BASE.toBytes(), bytesOf(1n)]));
