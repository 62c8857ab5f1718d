import { type AppKeys, sharingPairs } from './app-keys.ts';
import { label } from './bytes.ts';
import { KeywardError } from './errors.ts';

export interface Signer {
  kid: string;
  x: string;
}

/** Someone's public keys. */
export interface Entry {
  sub: string;
  encryptionKey: string;
  /** The one in use, then older ones. */
  signers: [Signer, ...Signer[]];
}

interface WireKey {
  crv?: unknown;
  x?: unknown;
}

interface WireSigner {
  kid?: unknown;
  signing_key?: WireKey;
}

type WireEntry = WireSigner & { sub?: unknown; encryption_key?: WireKey; previous?: unknown };

const malformed = (): KeywardError => new KeywardError('refused', { detail: "the directory's answer is malformed" });

/** No line break gets through, so no two entries give the fingerprint the same text. */
function word(value: unknown, pattern = /^[\w-]{1,64}$/): string {
  if (typeof value !== 'string' || !pattern.test(value)) throw malformed();
  return value;
}

const pointOf = (key: WireKey | undefined, curve: string): string => word(key?.crv === curve && key.x, /^[\w-]{43}$/);

const signerOf = (wire?: WireSigner): Signer => ({ kid: word(wire?.kid), x: pointOf(wire?.signing_key, 'Ed25519') });

export function parseEntry(wire: WireEntry | undefined): Entry {
  if (!Array.isArray(wire?.previous)) throw malformed();
  const signers: Entry['signers'] = [signerOf(wire), ...wire.previous.map(signerOf)];
  return { sub: word(wire.sub), encryptionKey: pointOf(wire.encryption_key, 'X25519'), signers };
}

export function ownEntry(sub: string, keys: AppKeys): Entry {
  const signers = keys.map((key) => ({ kid: key.kid, x: sharingPairs(key).signing.x })) as Entry['signers'];
  return { sub, encryptionKey: sharingPairs(keys[0]).encryption.x, signers };
}

const linesOf = ({ sub, encryptionKey, signers }: Entry): string =>
  [sub, encryptionKey, ...signers.flatMap(({ kid, x }) => [kid, x])].join('\n');

export const isSameEntry = (a: Entry, b: Entry): boolean => linesOf(a) === linesOf(b);

/** 160 bits, as ten groups of four hexadecimal digits. */
export async function fingerprintOf(entry: Entry): Promise<string> {
  const digest = new DataView(await crypto.subtle.digest('SHA-256', label(`fingerprint\n${linesOf(entry)}`)));
  return Array.from({ length: 10 }, (_, group) =>
    digest
      .getUint16(2 * group)
      .toString(16)
      .padStart(4, '0'),
  ).join(' ');
}
