import { type App, call } from './app.ts';
import { type Entry, parseEntry } from './entry.ts';
import { KeywardError, requireText } from './errors.ts';
import type { Person } from './types.ts';

/** Gives an access token, and if it can another one than that which was `refused`. */
export type TokenSource = (refused?: string) => Promise<string>;

/** The one name that someone is looked up by. */
export interface Name {
  by: 'email' | 'sub';
  value: string;
}

/**
 * Which answer will do. `recent` takes one of the last minute, to spare the rate limit. So does `{ kid }`, if it was
 * asked for after a message with that `kid` had been met: an earlier one may not list the key yet.
 */
export type Age = 'recent' | 'fresh' | { kid: string };

/** Undefined for someone who is not there. */
export type Directory = (name: Name, age: Age) => Promise<Entry | undefined>;

const RECENT_MS = 60_000;

export function nameOf(person: Person): Name {
  const by = person?.sub === undefined ? 'email' : 'sub';
  const value = person?.[by];
  requireText("a person's `email` or `sub`", value);
  return { by, value: value.trim().toLowerCase().normalize('NFC') };
}

async function fetchEntry({ issuer }: App, token: TokenSource, { by, value }: Name): Promise<Entry | undefined> {
  const url = `${issuer}/directory?${new URLSearchParams({ [by]: value })}`;
  const ask = (bearer: string): Promise<Response> => call(url, { headers: { authorization: `Bearer ${bearer}` } });
  const first = await token();
  let response = await ask(first);
  if (response.status === 401) response = await ask(await token(first));
  if (response.status === 401) throw new KeywardError('signed_out');
  // What is no address or `sub` is nobody's.
  if (response.status === 404 || response.status === 400) return undefined;
  const body = await response.json().catch(() => undefined);
  if (!response.ok) throw new KeywardError('refused', { detail: body?.desc ?? `status ${response.status}` });
  const entry = parseEntry(body);
  if (by === 'sub' && entry.sub !== value)
    throw new KeywardError('refused', { detail: 'it answered for someone else' });
  return entry;
}

export function directoryOf(app: App, token: TokenSource): Directory {
  const answers = new Map<string, { until: number; kids: string[]; entry: Promise<Entry | undefined> }>();
  return (name, age) => {
    const key = `${name.by} ${name.value}`;
    const last = answers.get(key);
    const known = last && last.until > Date.now() ? last : undefined;
    const met = typeof age === 'string' ? [] : [age.kid];
    if (known && age !== 'fresh' && met.every((kid) => known.kids.includes(kid))) return known.entry;
    const entry = fetchEntry(app, token, name);
    answers.set(key, { until: Date.now() + RECENT_MS, kids: [...(known?.kids ?? []), ...met], entry });
    entry.catch(() => answers.delete(key));
    return entry;
  };
}
