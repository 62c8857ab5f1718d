// A log as far as it is valid, with the state after each entry.
import { signedPart } from './encoding.ts';
import { type Payload, payloadOf } from './entries.ts';
import { advance, EMPTY, type Hashed, isSigned, type Refusal, readEntry, type State } from './state.ts';

export interface Step {
  text: string;
  payload: Payload;
  before: State;
  after: State;
}

/** So many entries are hashed or verified at once, which keeps WebCrypto's threads busy. */
const BATCH = 256;

/** Runs each piece of work after the one before has ended. */
export function queue(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work, work);
    last = result;
    return result;
  };
}

export class Log {
  readonly id: string;
  readonly steps: Step[] = [];
  readonly #byHash = new Map<string | null, Step>();

  constructor(id: string) {
    this.id = id;
  }

  get state(): State {
    return this.steps.at(-1)?.after ?? EMPTY;
  }

  find(hash: string): Step | undefined {
    return this.#byHash.get(hash);
  }

  /** Whether these entries, from that position on, are this log's as far as both go. */
  agrees(from: number, entries: readonly string[]): boolean {
    return this.steps.slice(from, from + entries.length).every(({ text }, at) => {
      const other = entries[at];
      return other === text || (typeof other === 'string' && signedPart(other) === signedPart(text));
    });
  }

  #push(step: Step): void {
    this.steps.push(step);
    this.#byHash.set(step.after.head, step);
  }

  /** `nextState` for many entries. It stops at the first that is refused, and says why. Calls must not overlap. */
  async extend(entries: readonly string[]): Promise<Refusal | undefined> {
    for (let start = 0; start < entries.length; start += BATCH) {
      const refusal = await this.#extendBy(entries.slice(start, start + BATCH));
      if (refusal) return refusal;
    }
    return undefined;
  }

  async #extendBy(texts: string[]): Promise<Refusal | undefined> {
    let { state } = this;
    let { length, bytes } = state;
    const read = texts.map((text) => {
      const before = { length: length++, bytes };
      bytes += text?.length ?? 0;
      return readEntry(before, text);
    });

    const steps: (Step & { entry: Hashed })[] = [];
    let refusal: Refusal | undefined;
    for (const [at, entry] of (await Promise.all(read)).entries()) {
      if (typeof entry === 'string') refusal = entry;
      else if (state.length === 0 && entry.hash !== this.id) refusal = 'out_of_order';
      else {
        const after = advance(state, entry.payload, entry.hash, entry.bytes);
        if (typeof after === 'string') refusal = after;
        else {
          steps.push({ text: texts[at] as string, payload: entry.payload, before: state, after, entry });
          state = after;
        }
      }
      if (refusal) break;
    }

    const signed = await Promise.all(steps.map(({ before, entry }) => isSigned(before, entry)));
    for (const [at, { entry: _, ...step }] of steps.entries()) {
      if (!signed[at]) return 'bad_signature';
      this.#push(step);
    }
    return refusal;
  }

  /** Takes entries that this device has verified before. Each one's hash is the next one's `prev`, or else `head`. */
  restore(entries: readonly string[], head: string): void {
    const payloads = entries.map(payloadOf);
    for (const [at, payload] of payloads.entries()) {
      const [text, before] = [entries[at] as string, this.state];
      const after = advance(before, payload, payloads[at + 1]?.prev ?? head, text.length);
      if (typeof after === 'string') return;
      this.#push({ text, payload, before, after });
    }
  }
}
