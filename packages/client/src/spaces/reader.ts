// What every member of a space can do, person or link.
import { type Bytes, textOf } from '../bytes.ts';
import { requireText } from '../errors.ts';
import { type DecryptFileOptions, decryptFile, type FileSource, type ReadRange } from '../files.ts';
import { openJwe } from '../jwe.ts';
import type { Copy } from './copy.ts';
import { EpochKeys, type Pairs } from './epochs.ts';
import type { Log } from './log.ts';
import { isSpentSince, type ParsedRecord, parseRecord, stateOf, stillWrites, verifyRecord } from './records.ts';
import { describe, isFull, memberOf, type State } from './state.ts';
import type { Authored, Member, ReadableSpace, Role } from './types.ts';

/** Like a session's, its calls work when they are passed on alone. Frozen, it gets no proxy from Vue, which private fields refuse. */
export function finished<Space extends Reader>(space: Space): Space {
  for (const prototype of [Reader.prototype, Object.getPrototypeOf(space)]) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (name !== 'constructor' && value)
        Object.defineProperty(space, name, { value: value.bind(space), configurable: true });
    }
  }
  return Object.freeze(space);
}

export class Reader implements ReadableSpace {
  readonly id: string;
  readonly #copy: Copy;
  readonly #member: string;
  readonly #ownKeys: () => Promise<Pairs[]>;
  #epochs?: { log: Log; owner: string; keys: EpochKeys };
  #members?: { of: State['members']; list: Member[] };

  /** `ownKeys` is asked at every use, so that a sign-out holds here too. */
  constructor(copy: Copy, member: string, ownKeys: () => Promise<Pairs[]>) {
    this.id = copy.log.id;
    this.#copy = copy;
    this.#member = member;
    this.#ownKeys = ownKeys;
  }

  /** The same array until the members change. */
  get members(): Member[] {
    const { members } = this.#copy.log.state;
    if (this.#members?.of !== members) this.#members = { of: members, list: members.map(describe) };
    return this.#members.list;
  }

  get role(): Role | undefined {
    return memberOf(this.#copy.log.state, this.#member)?.role;
  }

  get problem(): ReadableSpace['problem'] {
    const { fault, log } = this.#copy;
    return (fault?.code as ReadableSpace['problem']) ?? (isFull(log.state) ? 'full' : undefined);
  }

  refresh(): Promise<void> {
    return this.#copy.read();
  }

  exportLog(): string[] {
    return this.#copy.log.steps.map(({ text }) => text);
  }

  protected epochKeys(own: Pairs[], log = this.#copy.log): EpochKeys {
    const owner = own.map(({ encryption }) => encryption.x).join();
    if (this.#epochs?.log !== log || this.#epochs.owner !== owner) {
      this.#epochs = { log, owner, keys: new EpochKeys(log, this.#member, own) };
    }
    return this.#epochs.keys;
  }

  async #logWith({ head }: ParsedRecord): Promise<Log> {
    if (!this.#copy.log.find(head)) await this.#copy.read();
    return this.#copy.log;
  }

  async decryptBytes(text: string, context: string): Promise<Authored<Bytes>> {
    requireText('context', context);
    const record = parseRecord(text, this.id, context);
    const [own, log] = [await this.#ownKeys(), await this.#logWith(record)];
    const seen = stateOf(log, record);
    const key = await verifyRecord(seen, record);
    const data = await openJwe(record.jwe, await this.epochKeys(own, log).recordCipher(seen.epoch));
    // A device that is behind its own pin knows that it may have missed a removal.
    const isCurrent = stillWrites(log.state, record.from, key) && !this.#copy.isBehind;
    return { data, from: record.from, signer: isCurrent ? 'current' : 'previous' };
  }

  async decrypt(record: string, context: string): Promise<Authored<string>> {
    const opened = await this.decryptBytes(record, context);
    return { ...opened, data: textOf(opened.data) };
  }

  async decryptFile(
    header: string,
    source: FileSource | ReadRange,
    context: string,
    options?: DecryptFileOptions,
  ): Promise<Authored<ReadableStream<Bytes>>> {
    let opened!: Authored<Bytes>;
    const readHeader = async (headerContext: string): Promise<Bytes> => {
      opened = await this.decryptBytes(header, headerContext);
      return opened.data;
    };
    const data = await decryptFile(readHeader, source, context, options);
    return { ...opened, data };
  }

  async needsReencryption(text: string): Promise<boolean> {
    const record = parseRecord(text, this.id);
    const log = await this.#logWith(record);
    return isSpentSince(stateOf(log, record), log.state);
  }
}
