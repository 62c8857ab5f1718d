// A space that a person has accepted: writing records, and changing the members.
import { type Bytes, bytesOf, randomBytes, requireWellFormed } from '../bytes.ts';
import type { Core } from '../core.ts';
import { nameOf } from '../directory.ts';
import { hasCode, KeywardError, requireText } from '../errors.ts';
import { type EncryptedFile, encryptFile, type FileOptions, type FileSource, headerContext } from '../files.ts';
import type { Person } from '../types.ts';
import { commit, type Draft, refusalError } from './commit.ts';
import type { Copy } from './copy.ts';
import { type Change, LIMITS, linkId, ROLES, type WireMember } from './entries.ts';
import { newEpoch } from './epochs.ts';
import { linkText, pairsOf } from './links.ts';
import { queue, type Step } from './log.ts';
import { Reader } from './reader.ts';
import { writeRecord } from './records.ts';
import { seal } from './seals.ts';
import { ownKeys, rekeyOf, requireConfirmed, type Standing, standingOf, wireMember } from './standing.ts';
import { byId, canWrite, describe, hasExpired, isAdmin, isFull, memberOf, type State } from './state.ts';
import type { LinkOptions, LinkUse, Member, Mismatch, Removal, Role, Space, SpacesOptions } from './types.ts';

/** How old a view `encrypt` may write under. */
const FRESH_MS = 10_000;
/** The year 5138. A larger number is milliseconds. */
const MOST_SECONDS = 1e11;

/** A change; one that has to come first; or nothing, if none is needed. */
type Want = (state: State, standing: Standing) => Promise<Change | { first: Change } | undefined>;

const misuse = (detail: string): KeywardError => new KeywardError('misuse', { detail });

function requireRole(role: Role, roles: readonly Role[] = ROLES): void {
  if (!roles.includes(role)) throw misuse(`role must be one of ${roles.join(', ')}`);
}

function expiryOf({ expires }: LinkOptions = {}): { expires?: number } {
  if (expires === undefined) return {};
  const seconds = expires instanceof Date ? expires.getTime() / 1000 : expires;
  if (typeof seconds === 'number' && seconds > Date.now() / 1000 && seconds < MOST_SECONDS) {
    return { expires: Math.ceil(seconds) };
  }
  throw misuse('expires must be in the future, as a Date or in seconds since 1970');
}

function listOf<Item>(items: Item | Item[]): Item[] {
  const list = Array.isArray(items) ? items : [items];
  if (list.length > LIMITS.members) throw refusalError('too_many_members');
  return list;
}

function removalOf(step?: Step): Removal {
  if (!step) return { removedLinks: [] };
  const named = step.payload.kind === 'remove' ? step.payload.ids : [];
  const gone = step.before.members.filter(({ id }) => !memberOf(step.after, id) && !named.includes(id));
  return { removedLinks: gone.map(describe) };
}

export class PersonSpace extends Reader implements Space {
  readonly #core: Core;
  readonly #copy: Copy;
  readonly #allowStale: boolean;
  readonly #inTurn = queue();

  constructor(core: Core, copy: Copy, { allowStale }: SpacesOptions) {
    super(copy, core.sub, () => ownKeys(core));
    this.#core = core;
    this.#copy = copy;
    this.#allowStale = allowStale === true;
  }

  /** Every write first lists the person's present keys, and an admin's then removes the links that have expired. */
  async #plan(state: State, want: Want, isOffline: boolean): Promise<Draft | undefined> {
    const standing = await standingOf(this.#core, this.#copy.log, state);
    await requireConfirmed(this.#core, this.#copy.log, standing);
    const rekey = await rekeyOf(state, standing);
    const author = { signer: standing.listed.signing, by: this.#core.sub };
    if (rekey) {
      // An admin may have listed someone else under the new key. Removing them must not wait for the rekey.
      const isTaken = state.members.some(
        (other) => other !== standing.member && other.signing_key === standing.keys[0].signing.x,
      );
      const change = isTaken ? await want(state, standing) : undefined;
      return change && 'ids' in change ? { ...author, change } : { ...rekey, isPreparation: true };
    }
    const sweeps = isAdmin(standing.member) && !isOffline;
    const ids = sweeps ? state.members.filter((member) => hasExpired(member, Date.now())).map(({ id }) => id) : [];
    if (ids.length > 0) return { ...author, change: { kind: 'remove', ids }, isPreparation: true };
    const change = await want(state, standing);
    if (!change) return undefined;
    return 'first' in change ? { ...author, change: change.first, isPreparation: true } : { ...author, change };
  }

  #change(want: Want): Promise<Step | undefined> {
    return this.#inTurn(async () => {
      await this.#copy.read();
      return commit(this.#copy, (state) => this.#plan(state, want, false));
    });
  }

  async #newEpoch(state: State, { keys, listed }: Standing): Promise<Change> {
    return newEpoch(state, listed.signing.x, await this.epochKeys(keys).roots());
  }

  /** The present key, if it opens and yields every other that this person has. */
  async #wholeKey(state: State, { keys }: Standing): Promise<Bytes | undefined> {
    const [root, another] = await this.epochKeys(keys).roots();
    return root?.[0] === state.epoch && !another ? root[1] : undefined;
  }

  /**
   * Reads the log if the view is old, is not this device's newest, or would refuse the write. False if the store gave no
   * answer, and the app allows that.
   */
  async #freshen(): Promise<boolean> {
    const age = Date.now() - this.#copy.readAt;
    const seemsWritable = !this.#copy.fault && canWrite(memberOf(this.#copy.log.state, this.#core.sub));
    if (age >= 0 && age <= FRESH_MS && seemsWritable && (await this.#copy.isNewest())) return true;
    try {
      await this.#copy.read();
      return true;
    } catch (error) {
      if (this.#allowStale && hasCode(error, 'unavailable')) return false;
      throw error;
    }
  }

  async encrypt(data: string | Uint8Array, context: string): Promise<string> {
    requireText('context', context);
    requireWellFormed('context', context);
    const bytes = bytesOf(data);
    let write!: () => Promise<string>;
    const want: Want = async (state, standing) => {
      if (!canWrite(standing.member)) throw refusalError('forbidden');
      if (isFull(state)) throw refusalError('full');
      if (state.spent || !(await this.#wholeKey(state, standing)))
        return { first: await this.#newEpoch(state, standing) };
      const cipher = await this.epochKeys(standing.keys).recordCipher(state.epoch);
      const header = { space: this.id, head: state.head as string, from: this.#core.sub, context };
      write = () => writeRecord(cipher, standing.listed.signing, header, bytes);
      return undefined;
    };
    await this.#inTurn(async () => {
      const isOffline = !(await this.#freshen());
      await commit(this.#copy, (state) => this.#plan(state, want, isOffline));
    });
    return write();
  }

  encryptFile(source: FileSource, context: string, options?: FileOptions): Promise<EncryptedFile> {
    return encryptFile((plaintext, place) => this.encrypt(plaintext, place), source, context, options);
  }

  async reencryptHeader(header: string, context: string): Promise<string> {
    requireText('context', context);
    const { data } = await this.decryptBytes(header, headerContext(context));
    return this.encrypt(data, headerContext(context));
  }

  #admit(members: WireMember[]): Promise<Step | undefined> {
    return this.#change(async (state, standing) => {
      if (!isAdmin(standing.member)) throw refusalError('forbidden');
      if (state.members.length + members.length > LIMITS.members) throw refusalError('too_many_members');
      const key = await this.#wholeKey(state, standing);
      if (!key) return { first: await this.#newEpoch(state, standing) };
      const seals = await seal(key, members, { prev: state.head, signingKey: standing.listed.signing.x });
      return { kind: 'add', members, seals };
    });
  }

  async add(people: Person | Person[], role: Role): Promise<void> {
    requireRole(role);
    const [names, contacts] = [listOf(people).map(nameOf), await this.#core.contacts()];
    const members = new Map<string, WireMember>();
    for (const entry of await Promise.all(names.map((name) => contacts.confirmed(name, 'fresh')))) {
      members.set(entry.sub, {
        id: entry.sub,
        role,
        encryption_key: entry.encryptionKey,
        signing_key: entry.signers[0].x,
      });
    }
    if (members.size > 0) await this.#admit([...members.values()].sort(byId));
  }

  async #link(use: LinkUse, role: Role, options?: LinkOptions): Promise<string> {
    const [expiry, secret] = [expiryOf(options), randomBytes(32)];
    const pairs = await pairsOf(secret);
    const step = await this.#admit([{ ...wireMember(linkId(pairs.signing.x), role, pairs), use, ...expiry }]);
    return linkText(this.id, step?.after.head as string, secret);
  }

  async invite(role: 'writer' | 'reader', options?: LinkOptions): Promise<string> {
    requireRole(role, ['writer', 'reader']);
    return this.#link('invitation', role, options);
  }

  createAccessLink(options?: LinkOptions): Promise<string> {
    return this.#link('access', 'reader', options);
  }

  /** By the pin where there is one. Nobody's keys are compared, so no change of theirs can stand in the way. */
  async #idOf(who: Person | Member): Promise<string> {
    const id = (who as Member | undefined)?.id ?? who?.sub;
    // As it is spelt, since two members' ids may differ only in case.
    if (typeof id === 'string' && id !== '') return id;
    const name = nameOf(who as Person);
    const contacts = await this.#core.contacts();
    const entry = (await contacts.pinned(name))?.entry ?? (await contacts.listed(name, 'fresh'));
    if (!entry) throw new KeywardError('not_found', { detail: 'a member can also be named by their `sub`' });
    return entry.sub;
  }

  async setRole(person: Person | Member, role: Role): Promise<Removal> {
    requireRole(role);
    const id = await this.#idOf(person);
    if (id.startsWith('link:')) throw misuse("a link's role cannot change");
    const step = await this.#change(async (state, { member }) => {
      if (!isAdmin(member)) throw refusalError('forbidden');
      if (!memberOf(state, id)) throw refusalError('no_such_member');
      return memberOf(state, id)?.role === role ? undefined : { kind: 'role', id, role };
    });
    return removalOf(step);
  }

  async remove(members: Person | Member | (Person | Member)[]): Promise<Removal> {
    const named = [...new Set(await Promise.all(listOf(members).map((who) => this.#idOf(who))))].sort();
    const step = await this.#change(async (state) => {
      // A link that was redeemed meanwhile is an error: the admin must learn that someone came in by it.
      const ids = named.filter((id) => !this.#wasRemoved(id, state));
      if (ids.some((id) => !memberOf(state, id))) throw refusalError('no_such_member');
      return ids.length > 0 ? { kind: 'remove', ids } : undefined;
    });
    return removalOf(step);
  }

  /** Whether it is a link that is out without having been redeemed, as one that has expired is by now. */
  #wasRemoved(id: string, state: State): boolean {
    if (!id.startsWith('link:') || memberOf(state, id)) return false;
    const last = this.#copy.log.steps.findLast(({ before }) => memberOf(before, id));
    return last !== undefined && last.payload.kind !== 'redeem';
  }

  leave(): Promise<Removal> {
    return this.remove({ sub: this.#core.sub });
  }

  async rotate(): Promise<void> {
    await this.#change(async (state, standing) => {
      if (!canWrite(standing.member)) throw refusalError('forbidden');
      return this.#newEpoch(state, standing);
    });
  }

  async check(): Promise<Mismatch[]> {
    await this.#copy.read();
    const people = this.#copy.log.state.members.filter(({ use }) => !use);
    const directory = await this.#core.lookUpMany(people.map(({ id }) => id));
    return people.flatMap((person): Mismatch[] => {
      const entry = directory.get(person.id);
      const isSame = entry?.encryptionKey === person.encryption_key && entry.signers[0].x === person.signing_key;
      return isSame ? [] : [{ member: describe(person), keys: entry ? 'differ' : 'gone' }];
    });
  }
}
