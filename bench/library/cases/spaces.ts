// Spaces, against their bare signature checks and decryptions. The store is in the page's memory, so no network counts.
import type { Keys } from '@keyward/client';
import { type Bytes, fromBase64Url, randomBytes, utf8 } from '@keyward/client/bytes';
import { coreOf } from '@keyward/client/core';
import { type Space, type SpaceStore, spacesOf } from '@keyward/client/spaces';
import { signedPart } from '@keyward/client/spaces/encoding';
import { type Change, LIMITS, writeEntry } from '@keyward/client/spaces/entries';
import { EpochKeys, newEpoch, type Pairs } from '@keyward/client/spaces/epochs';
import { pairsOf } from '@keyward/client/spaces/links';
import { Log } from '@keyward/client/spaces/log';
import { seal } from '@keyward/client/spaces/seals';
import { ownKeys, wireMember } from '@keyward/client/spaces/standing';
import { byId, signerOf } from '@keyward/client/spaces/state';
import { median } from '../../measure/statistics';
import { type Figures, sideBySide, signedIn } from '../page';

const RECORDS = 10_000;
const NEW_ENTRIES = 10;

const storeOf = (entries: string[]): SpaceStore => ({
  read: async (_, from) => entries.slice(from),
  append: async (_, position, entry) => position === entries.length && entries.push(entry) > 0,
});

const newPerson = async (): Promise<Pairs & { id: string }> => ({
  id: crypto.randomUUID(),
  ...(await pairsOf(randomBytes(32))),
});

/** A space of `me` and others. One member after another is replaced, from among `everyone`, until the log has that length. */
async function logOf(me: Keys, size: number, length = 0, everyone = 0): Promise<Log> {
  const created: string[] = [];
  const log = new Log((await spacesOf(me, storeOf(created)).create()).id);
  await log.extend(created);
  const admin = { id: me.sub, ...(await ownKeys(coreOf(me)))[0] };
  const [keys, signingKey] = [new EpochKeys(log, me.sub, [admin]), admin.signing.x];
  async function push(change: Change, { id, signing } = admin): Promise<void> {
    if (length > 0 && log.steps.length === length) return;
    const refusal = await log.extend([await writeEntry(signing, log.state.head, id, change)]);
    if (refusal) throw new Error(`The benchmark's own entry was refused: ${refusal}`);
  }
  async function add(people: (typeof admin)[]): Promise<void> {
    const members = people.map((person) => wireMember(person.id, 'writer', person)).sort(byId);
    const seals = await seal(await keys.key(log.state.epoch), members, { prev: log.state.head, signingKey });
    await push({ kind: 'add', members, seals });
  }
  const people = await Promise.all(Array.from({ length: size - 1 }, newPerson));
  const away = await Promise.all(Array.from({ length: Math.max(everyone - size, 0) }, newPerson));
  await add(people);
  while (log.steps.length < length) {
    const [leaver, newcomer] = [people.shift(), away.shift()] as [typeof admin, typeof admin];
    away.push(leaver);
    await push({ kind: 'remove', ids: [leaver.id] });
    await push(await newEpoch(log.state, signingKey, [[log.state.epoch, await keys.key(log.state.epoch)]]));
    people.push(newcomer);
    await add([newcomer]);
    await push({ kind: 'join' }, newcomer);
  }
  return log;
}

const entriesOf = ({ steps }: Log): string[] => steps.map(({ text }) => text);

const importKey = (x: string): Promise<CryptoKey> =>
  crypto.subtle.importKey('raw', fromBase64Url(x), 'Ed25519', false, ['verify']);

function splitSigned(text: string, prefix = ''): { data: Bytes; signature: Bytes } {
  const input = signedPart(text);
  return { data: utf8(prefix + input), signature: fromBase64Url(text.slice(input.length + 1)) };
}

export const open = (me: Keys, id: string, entries: string[]): Promise<Space> =>
  spacesOf(me, storeOf(entries)).open(id);

/** Each key that signs is checked once, so the time depends on how many people have been members. */
async function measureOpening(me: Keys, everyone: number, rounds: number): Promise<Figures> {
  const log = await logOf(me, 10, LIMITS.entries, everyone);
  const [entries, { store }] = [entriesOf(log), coreOf(me)];
  const forget = async (): Promise<void> => {
    for (const name of await store.names('cache ')) await store.set(name, undefined);
    await store.set(`pin space ${me.sub} ${log.id}`, undefined);
  };
  const signed = log.steps.map(({ text, before, payload }) => ({
    key: signerOf(before, payload)?.signing_key ?? '',
    ...splitSigned(text),
  }));
  async function bare(): Promise<void> {
    const keys = new Map([...new Set(signed.map(({ key }) => key))].map((key) => [key, importKey(key)]));
    const checks = signed.map(async ({ key, signature, data }) =>
      crypto.subtle.verify('Ed25519', (await keys.get(key)) as CryptoKey, signature, data),
    );
    if (!(await Promise.all(checks)).every(Boolean)) throw new Error('A signature did not hold');
  }

  // A copy of this script for each opening, as after a page's load: the library remembers the keys that it has checked.
  const script = await (await fetch('/case.js')).blob();
  const times = { open_ms: [] as number[], open_bare_ms: [] as number[], reopen_ms: [] as number[] };
  async function timed(
    name: keyof typeof times,
    work: (fresh: { open: typeof open }) => Promise<unknown>,
  ): Promise<void> {
    const fresh = await import(URL.createObjectURL(script));
    const began = performance.now();
    await work(fresh);
    times[name].push(performance.now() - began);
  }
  let checked = 0;
  for (let round = 0; round < rounds; round++) {
    await forget();
    await timed('open_ms', async (fresh) => {
      if ((await fresh.open(me, log.id, entries)).exportLog().length !== entries.length) throw new Error('It was cut');
    });
    await timed('open_bare_ms', bare);
    await forget();
    await open(me, log.id, entries.slice(0, -NEW_ENTRIES));
    const { verify } = crypto.subtle;
    checked = 0;
    crypto.subtle.verify = (...args) => {
      // The library's one probe of the runtime is shorter than any entry.
      if (args[3].byteLength > 100) checked++;
      return verify.apply(crypto.subtle, args);
    };
    await timed('reopen_ms', (fresh) => fresh.open(me, log.id, entries));
    Reflect.deleteProperty(crypto.subtle, 'verify');
  }
  const ms = { open_ms: median(times.open_ms), open_bare_ms: median(times.open_bare_ms) };
  const figures = {
    log_mb: log.state.bytes / 1e6,
    ...ms,
    open_ratio: ms.open_ms / ms.open_bare_ms,
    reopen_ms: median(times.reopen_ms),
    reopen_new_entries: NEW_ENTRIES,
    reopen_signatures_checked: checked,
  };
  return Object.fromEntries(Object.entries(figures).map(([name, figure]) => [`people_${everyone}_${name}`, figure]));
}

async function measureRecords(me: Keys, rounds: number): Promise<Figures> {
  const log = await logOf(me, 10);
  const space = await open(me, log.id, entriesOf(log));
  const places = Array.from({ length: RECORDS }, (_, at) => at);
  const textOf = (at: number): string => String(at).padEnd(100, '.');
  const stored = await Promise.all(places.map((at) => space.encrypt(textOf(at), `note/${at}`)));
  async function library(at: number): Promise<void> {
    const { data } = await space.decrypt(stored[at] as string, `note/${at}`);
    if (data !== textOf(at)) throw new Error(`Record ${at} came back wrong`);
  }

  const signer = await importKey((await ownKeys(coreOf(me)))[0].signing.x);
  const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt']);
  const prepared = await Promise.all(
    stored.map(async (record, at) => {
      const algorithm = { name: 'AES-GCM', iv: randomBytes(12) };
      const sealed = await crypto.subtle.encrypt(algorithm, key, utf8(textOf(at)));
      return { algorithm, sealed, ...splitSigned(record, 'keyward/v1/space-record') };
    }),
  );
  async function bare(at: number): Promise<void> {
    const { algorithm, sealed, signature, data } = prepared[at] as (typeof prepared)[number];
    if (!(await crypto.subtle.verify('Ed25519', signer, signature, data))) throw new Error('A signature did not hold');
    await crypto.subtle.decrypt(algorithm, key, sealed);
  }

  const inTurn = (read: typeof bare) => async (): Promise<void> => {
    for (const at of places) await read(at);
  };
  const ms = await sideBySide(rounds, {
    in_turn_ms: inTurn(library),
    in_turn_bare_ms: inTurn(bare),
    at_once_ms: () => Promise.all(places.map(library)),
    at_once_bare_ms: () => Promise.all(places.map(bare)),
  });
  return {
    ...ms,
    in_turn_ratio: ms.in_turn_ms / ms.in_turn_bare_ms,
    at_once_ratio: ms.at_once_ms / ms.at_once_bare_ms,
  };
}

/** A removal, and the write that then begins an epoch. */
async function measureRemoval(me: Keys, size: number, rounds: number): Promise<Figures> {
  const [ms, bytes]: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const log = await logOf(me, size);
    const entries = entriesOf(log);
    const space = await open(me, log.id, entries);
    const began = performance.now();
    await space.remove(space.members.filter(({ id }) => id !== me.sub).slice(0, 1));
    await space.encrypt('Written since', 'note');
    ms.push(performance.now() - began);
    bytes.push(entries.join('').length - log.state.bytes);
  }
  return { [`removal_${size}_ms`]: median(ms), [`removal_${size}_kb`]: median(bytes) / 1000 };
}

export async function measure(rounds: number): Promise<Figures> {
  const me = await signedIn();
  const figures: Figures = {};
  for (const everyone of [100, 2500]) Object.assign(figures, await measureOpening(me, everyone, rounds));
  Object.assign(figures, await measureRecords(me, rounds));
  for (const size of [10, 100, 1000]) Object.assign(figures, await measureRemoval(me, size, rounds));
  return figures;
}
