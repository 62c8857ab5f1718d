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

type Unverified = Step & { entry: Hashed };

/** Applies every rule but the signatures, up to the first entry that breaks one. */
async function follow(id: string, from: State, texts: string[]): Promise<{ steps: Unverified[]; refusal?: Refusal }> {
  let { length, bytes } = from;
  const reading = texts.map((text) => {
    const size = { length: length++, bytes };
    bytes += text?.length ?? 0;
    return readEntry(size, text);
  });
  const steps: Unverified[] = [];
  for (const [at, entry] of (await Promise.all(reading)).entries()) {
    if (typeof entry === 'string') return { steps, refusal: entry };
    const { payload, hash } = entry;
    const before = steps.at(-1)?.after ?? from;
    const after = before.length === 0 && hash !== id ? 'out_of_order' : advance(before, payload, hash, entry.bytes);
    if (typeof after === 'string') return { steps, refusal: after };
    steps.push({ text: texts[at] as string, payload, before, after, entry });
  }
  return { steps };
}

export class Log {
  readonly id: string;
  readonly steps: Step[] = [];
  /** About how many bytes it keeps in memory. A short entry can cost a new list of a thousand members. */
  weight = 0;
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
    const { text, before, after } = step;
    this.weight += 2 * text.length + (after.members === before.members ? 0 : 8 * after.members.length);
    this.steps.push(step);
    this.#byHash.set(after.head, step);
  }

  /** `nextState` for many entries. It stops at the first that is refused, and says why. Calls must not overlap. */
  async extend(entries: readonly string[]): Promise<Refusal | undefined> {
    let { state } = this;
    let taking: Promise<Refusal | undefined> | undefined;
    for (let start = 0; start < entries.length; start += BATCH) {
      // This batch is parsed while the signatures of the one before are checked.
      const [{ steps, refusal }, earlier] = await Promise.all([
        follow(this.id, state, entries.slice(start, start + BATCH)),
        taking,
      ]);
      if (earlier) return earlier;
      taking = this.#takeSigned(steps);
      if (refusal) return (await taking) ?? refusal;
      state = (steps.at(-1) as Step).after;
    }
    return taking;
  }

  async #takeSigned(steps: Unverified[]): Promise<Refusal | undefined> {
    const signed = await Promise.all(steps.map(({ before, entry }) => isSigned(before, entry)));
    for (const [at, { text, payload, before, after }] of steps.entries()) {
      if (!signed[at]) return 'bad_signature';
      this.#push({ text, payload, before, after });
    }
    return undefined;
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
