import { type App, call } from './app.ts';
import { type Entry, parseEntry } from './entry.ts';
import { hasCode, KeywardError, requireText } from './errors.ts';
import type { Person } from './types.ts';

/** Gives an access token, and if it can another one than that which was `refused`. */
export type TokenSource = (refused?: string) => Promise<string>;

/** The one name that someone is looked up by. */
export interface Name {
  by: 'email' | 'sub';
  value: string;
}

/** Which answer will do. `recent` takes one of the last minute, from any tab or load, to spare the rate limit. */
export type Age = 'recent' | 'fresh';

export interface Directory {
  /** Undefined for someone who is not there. Lookups that come together go in one request. */
  lookUp(name: Name, age: Age): Promise<Entry | undefined>;
  /** For how long a request has now gone unanswered. */
  silentMs(): number;
}

type Outcome = Entry | undefined | KeywardError;

/** By `keyOf` the name. */
type Answers = Record<string, { at: number; entry?: Entry }>;

interface Lookup {
  name: Name;
  age: Age;
  settle(outcome: Outcome): void;
}

const RECENT_MS = 60_000;
/** How long the first lookup waits for others. */
const GATHER_MS = 5;
/** What one request can hold: the names of each kind, and their length. */
const MOST = { email: 100, sub: 1000 };
const LONGEST = { email: 320, sub: 40 };

export function nameOf(person: Person): Name {
  const by = person?.sub === undefined ? 'email' : 'sub';
  const value = person?.[by];
  requireText('a person is `{ email }` or `{ sub }`, whose value', value);
  return { by, value: value.trim().toLowerCase().normalize('NFC') };
}

const keyOf = ({ by, value }: Name): string => `${by} ${value}`;

const isRecent = (answer: Answers[string] | undefined): answer is Answers[string] =>
  answer !== undefined && Math.abs(Date.now() - answer.at) < RECENT_MS;

function outcomeOf({ by, value }: Name, wire: unknown, retryAfter?: number): Outcome {
  if (wire === 'not_found') return undefined;
  if (wire === 'rate_limited') return new KeywardError('rate_limited', { retryAfter });
  try {
    const entry = parseEntry(wire as Parameters<typeof parseEntry>[0]);
    const isTheirs = by === 'email' || entry.sub === value;
    return isTheirs ? entry : new KeywardError('refused', { detail: 'it answered for someone else' });
  } catch (malformed) {
    return malformed as KeywardError;
  }
}

/** For names of one kind. */
async function ask({ issuer }: App, token: TokenSource, by: Name['by'], values: string[]): Promise<Outcome[]> {
  const [value = ''] = values;
  const isOne = values.length === 1;
  function send(bearer: string): Promise<Response> {
    const headers = { authorization: `Bearer ${bearer}` };
    if (isOne) return call(`${issuer}/directory?${new URLSearchParams({ [by]: value })}`, { headers });
    const body = JSON.stringify({ [`${by}s`]: values });
    return call(`${issuer}/directory`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body,
    });
  }
  const first = await token();
  let response = await send(first);
  if (response.status === 401) response = await send(await token(first));
  if (response.status === 401) throw new KeywardError('signed_out');
  // What is no address or `sub` is nobody's.
  if (isOne && (response.status === 404 || response.status === 400)) return [undefined];
  const body = await response.json().catch(() => undefined);
  if (!response.ok) throw new KeywardError('refused', { detail: body?.desc ?? `status ${response.status}` });
  return values.map((one, at) =>
    outcomeOf({ by, value: one }, isOne ? body : body?.[`${by}s`]?.[at], body?.retry_after),
  );
}

/** For the person `own`, whose answers are kept apart from those of others who use this device. */
export function directoryOf(app: App, own: string, token: TokenSource): Directory {
  const cacheName = `cache directory ${own}`;
  let known: Answers = {};
  let waiting: Lookup[] = [];
  let isBusy = false;
  let askedAt: number | undefined;

  /** Merges what this and other tabs know. Of two answers about one person the later holds, under all their names. */
  async function merge(): Promise<void> {
    const all = [...Object.entries((await app.store.get<Answers>(cacheName)) ?? {}), ...Object.entries(known)];
    const recent = all.filter(([, answer]) => isRecent(answer)).sort(([, a], [, b]) => a.at - b.at);
    const latest = new Map(recent.map(([, { entry }]) => [entry?.sub, entry]));
    known = Object.fromEntries(recent.map(([key, { at, entry }]) => [key, { at, entry: latest.get(entry?.sub) }]));
  }

  async function answer(lookups: Lookup[]): Promise<void> {
    await merge();
    const wanted = lookups.filter(({ name, age }) => age === 'fresh' || !isRecent(known[keyOf(name)]));
    const refusals = new Map<string, KeywardError>();
    for (const { name, age, settle } of lookups) {
      const last = known[keyOf(name)];
      if (age === 'recent' && isRecent(last)) settle(last.entry);
    }
    for (const by of ['sub', 'email'] as const) {
      const values = [...new Set(wanted.flatMap(({ name }) => (name.by === by ? name.value : [])))];
      while (values.length > 0) {
        const some = values.splice(0, MOST[by]);
        askedAt = Date.now();
        const outcomes = await ask(app, token, by, some).catch((error: KeywardError) => {
          // The names of the next request may be ones that the limit spares.
          if (hasCode(error, 'rate_limited')) return some.map(() => error);
          throw error;
        });
        for (const [at, outcome] of outcomes.entries()) {
          const key = `${by} ${some[at]}`;
          if (outcome instanceof Error) refusals.set(key, outcome);
          else known[key] = { at: Date.now(), entry: outcome };
          if (outcome && 'sub' in outcome) known[`sub ${outcome.sub}`] = { at: Date.now(), entry: outcome };
        }
      }
    }
    askedAt = undefined;
    const outcomes = wanted.map(({ name }) => refusals.get(keyOf(name)) ?? known[keyOf(name)]?.entry);
    // The answers stand even where they cannot be kept.
    if (wanted.length > 0)
      await merge()
        .then(() => app.store.set(cacheName, known))
        .catch(() => {});
    for (const [at, { settle }] of wanted.entries()) settle(outcomes[at]);
  }

  /** One request at a time. What comes meanwhile goes in the next, unless Keyward has just failed to answer. */
  async function work(): Promise<void> {
    while (waiting.length > 0) {
      const lookups = waiting;
      waiting = [];
      await answer(lookups).catch((error) => {
        const others = error?.code === 'unavailable' ? waiting.splice(0) : [];
        for (const { settle } of [...lookups, ...others])
          settle(error instanceof Error ? (error as KeywardError) : new KeywardError('unavailable', { cause: error }));
      });
      askedAt = undefined;
    }
    isBusy = false;
  }

  return {
    silentMs: () => (askedAt === undefined ? 0 : Date.now() - askedAt),
    async lookUp(name, age) {
      const last = known[keyOf(name)];
      if (age === 'recent' && isRecent(last)) return last.entry;
      // Keyward would answer for the lower-case name, which in a space is another member.
      if (name.value.length > LONGEST[name.by] || /[A-Z]/.test(name.value)) return undefined;
      const outcome = await new Promise<Outcome>((settle) => {
        waiting.push({ name, age, settle });
        if (!isBusy) setTimeout(work, GATHER_MS);
        isBusy = true;
      });
      if (outcome instanceof Error) throw outcome;
      return outcome;
    },
  };
}
