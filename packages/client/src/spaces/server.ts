// What an app's server checks before it stores or serves anything of a space. Devices do not rely on it, but with it
// roles, expiry and removal hold at once.
import { KeywardError, requireText } from '../errors.ts';
import { headerContext } from '../files.ts';
import { isHash, MIB, type Payload } from './entries.ts';
import { spaceError } from './errors.ts';
import { PROOF_SECONDS, parseProof } from './links.ts';
import { Log, queue } from './log.ts';
import { isSpentSince, parseRecord, stateOf, stillWrites, verifyRecord } from './records.ts';
import { verify } from './signatures.ts';
import {
  advance,
  describe,
  hasExpired,
  isAdmin,
  isSigned,
  type Listed,
  memberOf,
  REFUSALS,
  type Refusal,
  readEntry,
  type State,
  signerOf,
} from './state.ts';
import type { Member, SpaceStore } from './types.ts';

export interface SpaceGuardOptions extends Pick<SpaceStore, 'read'> {
  /** This server's name in links' proofs, such as its origin. Without it no proof is taken. */
  audience?: string;
  /** How many entries each member may send to a space in a minute, counted in this process. The default is 60. */
  entriesPerMinute?: number;
}

/** The caller's `sub`, from a token that the app has verified, and the place where the app will store the record. */
export interface Writing {
  sub: string;
  context: string;
}

/** Each check throws a `KeywardError`, whose `code` the app passes on to the device. */
export interface SpaceGuard {
  /** The present people and links. Empty if there is no such space. */
  members(id: string): Promise<Member[]>;
  /** Before serving a person the log, a record or a file. */
  checkMember(id: string, sub: string): Promise<Member>;
  /** Before serving them to the holder of a link. */
  checkProof(id: string, proof: string): Promise<Member>;
  /** Before storing an entry. Gives the members after it, or false if the position is not the next one. */
  checkEntry(id: string, position: number, entry: string, caller: { sub: string }): Promise<Member[] | false>;
  /** Before storing a record. */
  checkRecord(id: string, record: string, writing: Writing): Promise<void>;
  /** Before storing a file's header. `context` is the file's. */
  checkFileHeader(id: string, header: string, writing: Writing): Promise<void>;
  /** Before storing the body of the file with that header, whose epoch may have been spent since. */
  checkFileBody(id: string, header: string, writing: Writing): Promise<void>;
}

/** From here on a member who is no admin has a few more entries, and from the second mark on none. */
const RESERVE = { length: 9000, bytes: 48 * MIB };
const ADMINS_ONLY = { length: 9900, bytes: 60 * MIB };
const FEW = 5;

const CACHE = { logs: 1000, bytes: 256 * MIB };
const MINUTE_MS = 60_000;

const isPast = ({ length, bytes }: State, mark: typeof RESERVE): boolean =>
  length >= mark.length || bytes >= mark.bytes;

function refusal(reason: Refusal): KeywardError {
  const detail = REFUSALS[reason];
  return reason === 'full' ? spaceError('full', { detail }) : spaceError('invalid_entry', { reason, detail });
}

/** Keeps the end of the log for admins, so that nobody can fill it to escape removal. */
function requireRoom(log: Log, state: State, signer: Listed): void {
  if (isAdmin(signer) || !isPast(state, RESERVE)) return;
  const used = log.steps.filter(({ before, payload }) => payload.by === signer.id && isPast(before, RESERVE));
  if (used.length >= FEW || isPast(state, ADMINS_ONLY))
    throw spaceError('full', { detail: 'the rest is kept for admins' });
}

/** The person who must be sending an entry. */
const senderOf = (payload: Payload): string => (payload.kind === 'redeem' ? payload.member.id : payload.by);

function rateLimit(most: number): (name: string) => void {
  const windows = new Map<string, { ends: number; count: number }>();
  return (name) => {
    const now = Date.now();
    // In the order in which they began.
    for (const [other, { ends }] of windows) {
      if (ends > now) break;
      windows.delete(other);
    }
    const window = windows.get(name) ?? { ends: now + MINUTE_MS, count: 0 };
    windows.set(name, window);
    if (++window.count <= most) return;
    const advice = 'This member has sent too many entries. Try again after `retryAfter` seconds.';
    throw new KeywardError('rate_limited', { advice, retryAfter: Math.ceil((window.ends - now) / 1000) });
  };
}

interface Cached {
  log: Log;
  /** Why the stored log goes on past the valid one. */
  fault?: Refusal;
  inTurn: ReturnType<typeof queue>;
}

/** Gives a space's log as it is stored now. The logs that were last used stay in memory, so only new entries are checked. */
function logsOf(store: Pick<SpaceStore, 'read'>): (id: string) => Promise<Omit<Cached, 'inTurn'>> {
  const cache = new Map<string, Cached>();

  function evict(): void {
    let bytes = [...cache.values()].reduce((sum, { log }) => sum + log.weight, 0);
    for (const [id, { log }] of cache) {
      if (cache.size <= CACHE.logs && bytes <= CACHE.bytes) return;
      cache.delete(id);
      bytes -= log.weight;
    }
  }

  async function update(cached: Cached): Promise<void> {
    const { id, steps } = cached.log;
    let entries = await store.read(id, Math.max(steps.length - 1, 0));
    if (steps.length > 0 && (entries.length === 0 || !cached.log.agrees(steps.length - 1, entries))) {
      // The database was restored.
      cached.log = new Log(id);
      entries = await store.read(id, 0);
    }
    const added = entries.slice(cached.log.steps.length > 0 ? 1 : 0);
    cached.fault = await cached.log.extend(added);
    if (cached.log.steps.length === 0) cache.delete(id);
    else if (added.length > 0) evict();
  }

  return async (id) => {
    if (!isHash(id)) throw spaceError('no_space', { detail: "this is not a space's id" });
    const cached = cache.get(id) ?? { log: new Log(id), inTurn: queue() };
    cache.delete(id);
    cache.set(id, cached);
    return cached.inTurn(async () => {
      await update(cached);
      return { log: cached.log, fault: cached.fault };
    });
  };
}

export function createSpaceGuard(options: SpaceGuardOptions): SpaceGuard {
  const { audience, entriesPerMinute = 60 } = options ?? {};
  if (typeof options?.read !== 'function' || !(entriesPerMinute >= 1)) {
    throw new KeywardError('misuse', { detail: 'a guard needs `read`, and `entriesPerMinute` must be at least 1' });
  }
  const [load, count] = [logsOf(options), rateLimit(entriesPerMinute)];

  async function existing(id: string): Promise<Log> {
    const { log } = await load(id);
    if (log.steps.length === 0) throw spaceError('no_space');
    return log;
  }

  function person(state: State, sub: string): Listed {
    requireText('sub', sub);
    const member = memberOf(state, sub);
    if (!member || member.use) throw spaceError('not_member');
    return member;
  }

  /** Throws unless the caller signed it, with a key that can still write. Gives whether its epoch is spent. */
  async function isStale(id: string, text: string, sub: string, context: string): Promise<boolean> {
    const log = await existing(id);
    person(log.state, sub);
    const record = parseRecord(text, id, context);
    if (record.from !== sub) throw spaceError('not_allowed', { detail: 'its signer is not the caller' });
    const seen = stateOf(log, record);
    const key = await verifyRecord(seen, record);
    if (!stillWrites(log.state, sub, key)) throw spaceError('not_allowed', { detail: 'its key can no longer write' });
    return isSpentSince(seen, log.state);
  }

  const checkRecord: SpaceGuard['checkRecord'] = async (id, record, writing) => {
    requireText('context', writing?.context);
    if (await isStale(id, record, writing.sub, writing.context)) throw spaceError('stale');
  };

  return {
    members: async (id) => (await load(id)).log.state.members.map(describe),

    checkMember: async (id, sub) => describe(person((await existing(id)).state, sub)),

    async checkProof(id, text) {
      requireText("the guard's audience", audience);
      const [proof, now] = [parseProof(text), Date.now()];
      if (proof?.space !== id || proof.aud !== audience) throw spaceError('invalid_proof');
      // The device's clock may be a minute ahead.
      const isCurrent = proof.exp > now / 1000 && proof.iat <= now / 1000 + PROOF_SECONDS;
      if (!isCurrent || proof.exp - proof.iat > PROOF_SECONDS) {
        throw spaceError('invalid_proof', { detail: "it is too old, or the device's clock is wrong" });
      }
      const link = memberOf((await existing(id)).state, proof.iss);
      if (!link?.use) throw spaceError('invalid_link');
      if (!(await verify({ ...proof, key: link.signing_key }))) throw spaceError('invalid_proof');
      if (hasExpired(link, now)) throw spaceError('expired');
      return describe(link);
    },

    async checkEntry(id, position, text, caller) {
      requireText('sub', caller?.sub);
      const { log, fault } = await load(id);
      const { state } = log;
      if (fault) throw spaceError('invalid_log', { position: state.length, reason: fault, detail: REFUSALS[fault] });
      if (position !== state.length) return false;
      const entry = await readEntry(state, text);
      if (typeof entry === 'string') throw refusal(entry);
      const { payload, hash, bytes } = entry;
      if (senderOf(payload) !== caller.sub) throw spaceError('not_allowed', { detail: 'its signer is not the caller' });
      const next = position === 0 && hash !== id ? 'out_of_order' : advance(state, payload, hash, bytes);
      if (typeof next === 'string') throw refusal(next);
      const signer = signerOf(state, payload) as Listed;
      if (hasExpired(signer, Date.now())) throw spaceError('expired');
      requireRoom(log, state, signer);
      count(position === 0 ? caller.sub : `${caller.sub} ${id}`);
      if (!(await isSigned(state, entry))) throw refusal('bad_signature');
      return next.members.map(describe);
    },

    checkRecord,

    async checkFileHeader(id, header, writing) {
      requireText('context', writing?.context);
      await checkRecord(id, header, { sub: writing.sub, context: headerContext(writing.context) });
    },

    async checkFileBody(id, header, writing) {
      requireText('context', writing?.context);
      await isStale(id, header, writing.sub, headerContext(writing.context));
    },
  };
}
