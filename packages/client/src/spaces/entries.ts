// The format of a log's entries. docs/space-formats.md describes it, and samples/spaces-1.json freezes it.

import { type Bytes, utf8 } from '../bytes.ts';
import type { KeyPair } from '../curves.ts';
import { asciiOf, type Check, isBase64url, jwsHeader, parseJson, shape, signingInput } from './encoding.ts';
import { isEncryptionKey, isSigningKey, signatureOf, signJws } from './signatures.ts';
import type { LinkUse, Role } from './types.ts';

export const MIB = 2 ** 20;
export const LIMITS = { members: 1000, entries: 10_000, entryBytes: MIB, logBytes: 64 * MIB };

export const SUITE = 'Ed25519+X25519+HKDF-SHA256+AES-256-GCM';
export const SEAL_BYTES = 80;
const BOX_BYTES = 60;

const ENTRY_HEADER = jwsHeader('keyward-space-entry');
const COUNTERSIGNATURE_HEADER = jwsHeader('keyward-space-countersignature');

export interface WireMember {
  id: string;
  role: Role;
  encryption_key: string;
  signing_key: string;
  /** Only a link has these. */
  use?: LinkUse;
  expires?: number;
}

/** Earlier keys, each with the number of its epoch. */
export type Previous = [epoch: number, box: string][];

export type Change =
  | { kind: 'create'; nonce: string; suite: string; member: WireMember; commitment: string; seals: string[] }
  | { kind: 'add'; members: WireMember[]; seals: string[] }
  | { kind: 'join' }
  | { kind: 'role'; id: string; role: Role }
  | { kind: 'remove'; ids: string[] }
  | { kind: 'redeem'; member: WireMember; seals: string[]; countersignature: string }
  | { kind: 'rekey'; member: WireMember; countersignature: string }
  | { kind: 'epoch'; commitment: string; seals: string[]; previous: Previous };

export type Payload = { version: 1; prev: string | null; by: string } & Change;

export interface Entry {
  payload: Payload;
  /** What is hashed and signed. */
  input: Bytes;
  signature: string;
}

export const ROLES: readonly Role[] = ['admin', 'writer', 'reader'];

export const linkId = (signingKey: string): string => `link:${signingKey}`;

export const isHash = (value: unknown): value is string => isBase64url(value, 32);
export const isSub: Check = (value) => typeof value === 'string' && /^[\w-]{1,64}$/.test(value);
const isLinkId: Check = (value) => typeof value === 'string' && value.startsWith('link:') && isHash(value.slice(5));
const isId: Check = (value) => isSub(value) || isLinkId(value);
const isRole: Check = (value) => ROLES.includes(value as Role);
const isCount: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;

const KEYS = { encryption_key: isEncryptionKey, signing_key: isSigningKey };
const isPerson = shape({ id: isSub, role: isRole, ...KEYS });
const hasLinkFields = shape({
  id: isLinkId,
  role: isRole,
  ...KEYS,
  use: (use) => use === 'invitation' || use === 'access',
  expires: (expires) => expires === undefined || isCount(expires),
});

function isLink(value: unknown): boolean {
  if (!hasLinkFields(value)) return false;
  const { id, role, use, signing_key } = value as WireMember;
  return id === linkId(signing_key) && (role === 'reader' || (role === 'writer' && use === 'invitation'));
}

const listOf =
  (check: Check, least: number, most: number): Check =>
  (value) =>
    Array.isArray(value) && value.length >= least && value.length <= most && value.every(check);

/** Strictly ascending, so that nothing is in it twice. */
const ordered =
  <Item>(isList: Check, by: (item: Item) => string | number): Check =>
  (value) =>
    isList(value) && (value as Item[]).every((item, at, all) => at === 0 || by(all[at - 1] as Item) < by(item));

const isSeals = listOf((seal) => isBase64url(seal, SEAL_BYTES), 1, LIMITS.members);
const isSignature: Check = (value) => isBase64url(value, 64);
const isBoxed: Check = (pair) =>
  Array.isArray(pair) && pair.length === 2 && isCount(pair[0]) && isBase64url(pair[1], BOX_BYTES);

const FIELDS: Record<Change['kind'], Record<string, Check>> = {
  create: { nonce: isHash, suite: (suite) => suite === SUITE, member: isPerson, commitment: isHash, seals: isSeals },
  add: {
    members: ordered<WireMember>(
      listOf((member) => isPerson(member) || isLink(member), 1, LIMITS.members),
      ({ id }) => id,
    ),
    seals: isSeals,
  },
  join: {},
  role: { id: isSub, role: isRole },
  remove: { ids: ordered<string>(listOf(isId, 1, LIMITS.members), (id) => id) },
  redeem: { member: isPerson, seals: isSeals, countersignature: isSignature },
  rekey: { member: isPerson, countersignature: isSignature },
  epoch: {
    commitment: isHash,
    seals: isSeals,
    previous: ordered<Previous[number]>(listOf(isBoxed, 0, LIMITS.entries), ([epoch]) => epoch),
  },
};

const SHAPES = new Map<unknown, Check>(
  Object.entries(FIELDS).map(([kind, fields]) => [
    kind,
    shape({
      version: (version) => version === 1,
      prev: (prev) => prev === null || isHash(prev),
      by: isId,
      kind: () => true,
      ...fields,
    }),
  ]),
);

/** Undefined unless every byte has its place in the format. No signature is checked. */
export function parseEntry(text: unknown): Entry | undefined {
  if (typeof text !== 'string') return undefined;
  const [header, body = '', signature = '', more] = text.split('.', 4);
  if (header !== ENTRY_HEADER || more !== undefined || !isSignature(signature)) return undefined;
  const payload = parseJson(body) as Payload | undefined;
  if (!payload || !SHAPES.get(payload.kind)?.(payload)) return undefined;
  return { payload, input: utf8(`${header}.${body}`), signature };
}

/** The payload of an entry that has passed `parseEntry` before. */
export const payloadOf = (text: string): Payload => JSON.parse(asciiOf(text.split('.')[1] as string));

export const writeEntry = (signer: KeyPair, prev: string | null, by: string, change: Change): Promise<string> =>
  signJws(signer, signingInput(ENTRY_HEADER, { version: 1, prev, by, ...change }));

export function countersigned(prev: string | null, by: string, member: WireMember): Bytes {
  const { id, role, encryption_key, signing_key } = member;
  return utf8(signingInput(COUNTERSIGNATURE_HEADER, { prev, by, member: { id, role, encryption_key, signing_key } }));
}

export const countersign = (signer: KeyPair, prev: string, by: string, member: WireMember): Promise<string> =>
  signatureOf(signer, countersigned(prev, by, member));
