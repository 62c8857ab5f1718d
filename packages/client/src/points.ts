// Which public keys and signatures may reach the runtime. Runtimes judge those of small order, and those that are not
// canonical, differently, and anyone can sign for a key of small order.
import type { Bytes } from './bytes.ts';

/** The field, and the order of the base point (RFC 8032, section 5.1). Babel would turn `**` into `Math.pow`, which throws. */
export const P = (1n << 255n) - 19n;
export const L = (1n << 252n) + 27742317777372353535851937790883648493n;

/** The y of the points of order 8 on Ed25519, and their u on Curve25519. */
const Y8 = 2707385501144840649318225287225658788936804267575313519463743609750303402022n;
const U8 = [
  325606250916557431795983626356110631294008115727848805560023387167927233504n,
  39382357235489614581723060781553021112529911719440698176882885853963445705823n,
];

/** Little-endian, of 32 bytes. */
export function numberAt(bytes: Bytes, offset = 0): bigint {
  const view = new DataView(bytes.buffer, bytes.byteOffset + offset, 32);
  return [24, 16, 8, 0].reduce((number, at) => (number << 64n) | view.getBigUint64(at, true), 0n);
}

export const yOf = (point: Bytes): bigint => BigInt.asUintN(255, numberAt(point));

/** On both curves, 0, 1 and −1 are of small order too. */
const isLarge = (coordinate: bigint, ofOrder8: bigint[]): boolean =>
  coordinate > 1n && coordinate < P - 1n && !ofOrder8.includes(coordinate);

export const isEd25519Point = (bytes: Bytes): boolean => bytes.length === 32 && isLarge(yOf(bytes), [Y8, P - Y8]);

export const isX25519Point = (bytes: Bytes): boolean => bytes.length === 32 && isLarge(numberAt(bytes), U8);

export const isPlainSignature = (bytes: Bytes): boolean =>
  bytes.length === 64 && isEd25519Point(bytes.subarray(0, 32)) && numberAt(bytes, 32) < L;
