// A device's copy of one log, which only ever grows, and its dealings with a store that may lie.
import { hasCode, KeywardError } from '../errors.ts';
import type { Store } from '../store.ts';
import { spaceError, storeError } from './errors.ts';
import { Log, queue, type Step } from './log.ts';
import { REFUSALS, type Refusal } from './state.ts';
import type { LinkHolder, SpaceStore } from './types.ts';

/** A part of a cached log takes no more entries once it has this size, so that a new entry rewrites little. */
const PART_BYTES = 256 * 1024;

interface Index {
  /** The position at which each part begins. */
  starts: number[];
  length: number;
  head: string;
}

/** Where a person's copy lasts. A link has none. */
export interface Device {
  store: Store;
  sub: string;
}

export class Copy {
  log: Log;
  /** Why nothing can be written, as of the last read. */
  fault?: KeywardError;
  /** This device once saw an entry that is not in `log`: its cache is gone, and the store has not given that back. */
  isBehind = false;
  /** When the last read that was answered began. */
  readAt = Number.NEGATIVE_INFINITY;
  /** Who reads. Where the app's server refuses it, as it does once it is redeemed, the person reads. */
  link?: LinkHolder;

  readonly #remote: SpaceStore;
  readonly #device?: Device;
  readonly #name: string;
  readonly #inTurn = queue();
  readonly #reads = queue();
  #nextRead?: Promise<void>;
  #pinned?: string;

  constructor(id: string, remote: SpaceStore, device?: Device) {
    this.log = new Log(id);
    this.#remote = remote;
    this.#device = device;
    this.#name = `space ${device?.sub} ${id}`;
  }

  #locked<T>(work: () => Promise<T>): Promise<T> {
    return this.#device ? this.#device.store.locked(this.#name, work) : this.#inTurn(work);
  }

  /** Takes what an earlier visit or another tab has verified. */
  async #catchUp(): Promise<void> {
    const store = this.#device?.store;
    const index = await store?.get<Index>(`cache ${this.#name}`);
    if (!store || !index || this.log.find(index.head)) return;
    if (this.isBehind) this.log = new Log(this.log.id);
    const { length, head } = this.log.state;
    const first = index.starts.findLastIndex((start) => start <= length);
    const reading = index.starts.slice(first).map((start) => store.get<string>(`cache ${this.#name} ${start}`));
    const [parts, from] = [await Promise.all(reading), index.starts[first] as number];
    if (parts.some((part) => typeof part !== 'string')) return store.set(`cache ${this.#name}`, undefined);
    const entries = (parts as string[]).flatMap((part) => part.split('\n')).slice(length - from, index.length - from);
    if (entries.length === index.length - length) this.log.restore(entries, index.head);
    if (head !== this.log.state.head) this.isBehind = false;
  }

  async #cache(store: Store): Promise<void> {
    const { steps, state } = this.log;
    const index = await store.get<Index>(`cache ${this.#name}`);
    if (index?.head === state.head) return;
    const last = index && this.log.find(index.head)?.after;
    const starts = last ? [...index.starts] : [0];
    const before = (steps[starts.at(-1) as number] as Step).before;
    if (last && last.bytes - before.bytes >= PART_BYTES) starts.push(last.length);
    const part = steps.slice(starts.at(-1)).map(({ text }) => text);
    await store.set(`cache ${this.#name} ${starts.at(-1)}`, part.join('\n'));
    await store.set(`cache ${this.#name}`, { starts, length: state.length, head: state.head });
  }

  /** Moves the pin on to the newest entry, if the log has the pinned one. */
  async #remember(): Promise<void> {
    if (!this.#device) return;
    const [{ store }, { head }] = [this.#device, this.log.state];
    const pinned = await store.get<string>(`pin ${this.#name}`);
    this.#pinned = pinned;
    this.isBehind = pinned !== undefined && !this.log.find(pinned);
    if (this.isBehind) this.fault = spaceError('rolled_back');
    if (this.isBehind || head === null) return;
    if (pinned !== head) await store.set(`pin ${this.#name}`, head);
    this.#pinned = head;
    // A device with no room for the cache only checks more at its next visit.
    await this.#cache(store).catch(() => {});
  }

  /** The store has `entries` from that position on. This device knew of `known` entries when it asked. */
  #take(from: number, entries: readonly string[], known: number): Promise<void> {
    return this.#locked(async () => {
      await this.#catchUp();
      // What is not anchored by the pin may be a fork, which must not keep the true log out.
      if (this.isBehind && from === 0 && !this.log.agrees(0, entries)) this.log = new Log(this.log.id);
      const { log } = this;
      const isExtension = from + entries.length >= known && from <= log.steps.length && log.agrees(from, entries);
      const reason = isExtension ? await log.extend(entries.slice(log.steps.length - from)) : undefined;
      await this.#remember();
      this.fault = !isExtension || this.isBehind ? spaceError('rolled_back') : reason && this.#invalid(reason);
    });
  }

  #invalid(reason: Refusal): KeywardError {
    if (reason === 'full') return spaceError('full', { detail: REFUSALS.full });
    const position = this.log.steps.length;
    return spaceError('invalid_log', { position, reason, detail: `entry ${position}: ${REFUSALS[reason]}` });
  }

  async #fetch(from: number, link?: LinkHolder): Promise<readonly string[]> {
    try {
      return await this.#remote.read(this.log.id, from, link);
    } catch (cause) {
      const error = storeError(cause);
      if (error.code === 'no_space') return [];
      if (!link || !this.#device || !hasCode(error, 'invalid_link', 'expired')) throw error;
      return this.#fetch(from).catch((second: unknown) =>
        Promise.reject(hasCode(second, 'not_member') ? error : second),
      );
    }
  }

  async #read(): Promise<void> {
    const began = Date.now();
    await this.#locked(async () => {
      await this.#catchUp();
      await this.#remember();
    });
    const [known, pinned] = [this.isBehind ? 0 : this.log.steps.length, this.#pinned];
    // From the last known entry, inclusive, so that a cut shows.
    const from = Math.max(known - 1, 0);
    const entries = await this.#fetch(from, this.link);
    if (!Array.isArray(entries)) throw new KeywardError('misuse', { detail: "the store's read must give an array" });
    await this.#take(from, entries, known);
    this.readAt = began;
    // Another program with these pins, and a cache of its own, has written during the read.
    if (this.isBehind && this.#pinned !== pinned) await this.#read();
  }

  /** False once another tab, or another copy in this one, has seen a later entry. */
  async isNewest(): Promise<boolean> {
    return (await this.#device?.store.get(`pin ${this.#name}`)) === this.log.state.head;
  }

  /** Reads what is new. Callers share a read that has not begun, and never one that has. */
  read(): Promise<void> {
    this.#nextRead ??= this.#reads(() => {
      this.#nextRead = undefined;
      return this.#read();
    });
    return this.#nextRead;
  }

  /** Whether the store took it. It throws `unavailable` if there was no answer. */
  async append(position: number, entry: string): Promise<boolean> {
    let isStored: boolean;
    try {
      isStored = await this.#remote.append(this.log.id, position, entry);
    } catch (error) {
      throw storeError(error);
    }
    if (typeof isStored !== 'boolean') {
      throw new KeywardError('misuse', { detail: "the store's append must give true or false" });
    }
    if (isStored) await this.#take(position, [entry], position);
    if (isStored && this.isBehind) await this.read();
    return isStored;
  }
}
