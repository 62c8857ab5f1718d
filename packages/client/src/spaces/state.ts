// What a log means. Nothing here reads a clock or changes its arguments, so every device and server comes to one state.

import { sha256 } from './encoding.ts';
import { countersigned, type Entry, LIMITS, type Payload, parseEntry, type WireMember } from './entries.ts';
import { type Signed, verify } from './signatures.ts';
import type { Member } from './types.ts';

export interface Listed extends WireMember {
  addedBy: string;
  /** The position of the entry that last let them in. */
  addedAt: number;
  /** A link's text is its acceptance. */
  accepted: boolean;
}

export interface State {
  /** The newest entry's hash. */
  readonly head: string | null;
  readonly length: number;
  readonly bytes: number;
  /** In the order of their ids. */
  readonly members: readonly Listed[];
  readonly epoch: number;
  /** Someone who is no longer a member may have the epoch's key. */
  readonly spent: boolean;
}

export const EMPTY: State = { head: null, length: 0, bytes: 0, members: [], epoch: -1, spent: true };

export const REFUSALS = {
  too_large: 'an entry may have 1 MiB',
  full: 'a log may have 10,000 entries and 64 MiB',
  too_many_members: 'a space may have 1,000 members',
  malformed: 'it is not an entry of a known version and kind, with exactly its fields and usable keys',
  out_of_order: 'it does not follow the newest entry',
  unknown_signer: 'its signer is not a member',
  not_accepted: 'its signer has not joined',
  forbidden: "its signer's role does not allow it",
  already_joined: 'its signer has joined already',
  already_member: 'that person or link is a member already',
  key_in_use: 'another member has that signing key',
  no_such_member: 'that person or link is not a member',
  last_admin: 'no admin who has joined would be left',
  wrong_member: 'the new member has another id or role than they must',
  wrong_seals: 'it needs exactly one seal for each recipient',
  wrong_previous: '`previous` names an epoch that is not an earlier one',
  bad_signature: 'a signature is false',
};

export type Refusal = keyof typeof REFUSALS;

export function indexOf(members: readonly { id: string }[], id: string): number {
  let [low, high] = [0, members.length - 1];
  while (low <= high) {
    const middle = (low + high) >> 1;
    const found = (members[middle] as Listed).id;
    if (found === id) return middle;
    if (found < id) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}

export const memberOf = ({ members }: State, id: string): Listed | undefined => members[indexOf(members, id)];

export const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : Number(a.id > b.id));

export const isAdmin = (member: Listed): boolean => member.accepted && member.role === 'admin';

export const canWrite = (member?: Listed): member is Listed =>
  member?.accepted === true && !member.use && member.role !== 'reader';

export const hasExpired = ({ expires }: WireMember, now: number): boolean =>
  expires !== undefined && expires * 1000 <= now;

/** No further change is sure to fit, so nobody could be sure of removing anyone. */
export const isFull = ({ length, bytes }: State): boolean =>
  length >= LIMITS.entries || bytes + LIMITS.entryBytes > LIMITS.logBytes;

export function describe({ id, role, use, expires, addedBy, accepted }: Listed): Member {
  const common = { id, role, addedBy, accepted };
  return use ? { ...common, use, ...(expires !== undefined && { expires }) } : { ...common, sub: id };
}

type Outcome = Partial<Pick<State, 'members' | 'epoch' | 'spent'>> | Refusal;

function admit(state: State, newcomers: WireMember[], addedBy: string, accepted: boolean): Listed[] | Refusal {
  if (newcomers.some(({ id }) => memberOf(state, id))) return 'already_member';
  const keys = new Set(newcomers.map(({ signing_key }) => signing_key));
  if (keys.size < newcomers.length || state.members.some(({ signing_key }) => keys.has(signing_key))) {
    return 'key_in_use';
  }
  const addedAt = state.length;
  const listed = newcomers.map((member) => ({ ...member, addedBy, addedAt, accepted: accepted || !!member.use }));
  return [...state.members, ...listed].sort(byId);
}

const replace = ({ members }: State, member: Listed): Listed[] => members.with(indexOf(members, member.id), member);

/** Whoever made a link may have kept its text, so it goes when they stop being an admin. */
function settle(before: State, remaining: Listed[]): Outcome {
  if (!remaining.some(isAdmin)) return 'last_admin';
  const members = remaining.filter(
    ({ use, addedBy }) => !use || remaining[indexOf(remaining, addedBy)]?.role === 'admin',
  );
  return { members, spent: before.spent || members.length < before.members.length };
}

type Rule<Kind> = (state: State, payload: Extract<Payload, { kind: Kind }>, signer: Listed) => Outcome;

const RULES: { [Kind in Payload['kind']]: Rule<Kind> } = {
  create(_, { by, member, seals }, signer) {
    if (member.id !== by || member.role !== 'admin') return 'wrong_member';
    return seals.length === 1 ? { members: [signer], epoch: 0, spent: false } : 'wrong_seals';
  },

  add(state, { members: newcomers, seals }, signer) {
    if (!isAdmin(signer)) return 'forbidden';
    if (state.members.length + newcomers.length > LIMITS.members) return 'too_many_members';
    if (seals.length !== newcomers.length) return 'wrong_seals';
    const members = admit(state, newcomers, signer.id, false);
    return typeof members === 'string' ? members : { members };
  },

  join: (state, _, signer) =>
    signer.accepted ? 'already_joined' : { members: replace(state, { ...signer, accepted: true }) },

  role(state, { id, role }, signer) {
    if (!isAdmin(signer)) return 'forbidden';
    const member = memberOf(state, id);
    return member ? settle(state, replace(state, { ...member, role })) : 'no_such_member';
  },

  remove(state, { ids }, signer) {
    if (!isAdmin(signer) && ids.some((id) => id !== signer.id)) return 'forbidden';
    if (ids.some((id) => !memberOf(state, id))) return 'no_such_member';
    const leaving = new Set(ids);
    const remaining = state.members.filter(({ id }) => !leaving.has(id));
    return settle(state, remaining);
  },

  redeem(state, { member, seals }, link) {
    if (link.use !== 'invitation') return 'forbidden';
    if (member.role !== link.role) return 'wrong_member';
    if (seals.length !== 1) return 'wrong_seals';
    const members = admit(state, [member], link.addedBy, true);
    return typeof members === 'string' ? members : { members: members.filter((other) => other !== link), spent: true };
  },

  rekey(state, { member }, signer) {
    if (member.id !== signer.id || member.role !== signer.role) return 'wrong_member';
    if (state.members.some((other) => other !== signer && other.signing_key === member.signing_key))
      return 'key_in_use';
    return { members: replace(state, { ...signer, ...member }), spent: true };
  },

  epoch(state, { seals, previous }, signer) {
    if (!canWrite(signer)) return 'forbidden';
    if (seals.length !== state.members.length) return 'wrong_seals';
    return previous.every(([epoch]) => epoch <= state.epoch)
      ? { epoch: state.epoch + 1, spent: false }
      : 'wrong_previous';
  },
};

/** The member whose key must have signed the entry. */
export function signerOf(state: State, payload: Payload): Listed | undefined {
  if (payload.kind !== 'create') return memberOf(state, payload.by);
  return { ...payload.member, addedBy: payload.by, addedAt: 0, accepted: true };
}

/** Every rule but the signatures. `bytes` is the entry's length. */
export function advance(state: State, payload: Payload, hash: string, bytes: number): State | Refusal {
  const { kind } = payload;
  if (payload.prev !== state.head || (kind === 'create') !== (state.length === 0)) return 'out_of_order';
  const signer = signerOf(state, payload);
  if (!signer) return 'unknown_signer';
  if (signer.use && kind !== 'redeem') return 'forbidden';
  // Someone who was added against their will can take themselves out.
  if (!signer.accepted && kind !== 'join' && kind !== 'remove') return 'not_accepted';
  const outcome = (RULES[kind] as Rule<typeof kind>)(state, payload, signer);
  if (typeof outcome === 'string') return outcome;
  return { ...state, ...outcome, head: hash, length: state.length + 1, bytes: state.bytes + bytes };
}

export interface Hashed extends Entry {
  hash: string;
  bytes: number;
}

/** `before` is the size of the log that it would follow. What is past a limit is not even parsed. */
export async function readEntry(before: Pick<State, 'length' | 'bytes'>, text: string): Promise<Hashed | Refusal> {
  if (typeof text !== 'string') return 'malformed';
  if (text.length > LIMITS.entryBytes) return 'too_large';
  if (before.length >= LIMITS.entries || before.bytes + text.length > LIMITS.logBytes) return 'full';
  const entry = parseEntry(text);
  return entry ? { ...entry, hash: await sha256(entry.input), bytes: text.length } : 'malformed';
}

/** For an entry that `advance` has taken in this state. */
export async function isSigned(state: State, { payload, input, signature }: Entry): Promise<boolean> {
  const signed: Signed = { key: (signerOf(state, payload) as Listed).signing_key, signature, data: input };
  if (!(await verify(signed))) return false;
  if (payload.kind !== 'redeem' && payload.kind !== 'rekey') return true;
  const { prev, by, member, countersignature } = payload;
  return verify({ key: member.signing_key, signature: countersignature, data: countersigned(prev, by, member) });
}

/** The state after an entry, or why it cannot follow. */
export async function nextState(state: State, text: string): Promise<State | Refusal> {
  const entry = await readEntry(state, text);
  if (typeof entry === 'string') return entry;
  const next = advance(state, entry.payload, entry.hash, entry.bytes);
  return typeof next === 'string' || (await isSigned(state, entry)) ? next : 'bad_signature';
}
