// Who is signed in on this device: in its store, and in each tab's memory. Whatever writes here runs under the store's
// lock `keys`. Reading takes no lock, so that nothing local waits for the network.
import type { App } from './app.ts';
import { type AppKeys, importAppKeys, type PlainKey } from './app-keys.ts';
import { KeywardError } from './errors.ts';
import { askToPersist } from './persist.ts';

export interface SignedIn<Tokens = unknown> {
  sub: string;
  keys: AppKeys;
  tokens: Tokens;
  /** What a store of text keeps in place of `keys`. */
  plain?: PlainKey[];
}

/** What memory holds: the stored record, and the hash of the key that is pinned for its person. */
interface Reading<Tokens = unknown> {
  held?: SignedIn<Tokens>;
  pin?: string;
}

/** Memory is no older, for what is not announced: by another process, by the first release, or to a tab that was frozen. */
const MEMORY_MS = 500;

let changes = 0;
let channel: (BroadcastChannel & { unref?(): void }) | undefined;
const watchers = new Set<() => void>();
const memories = new WeakMap<App, { changes: number; at: number; reading: Promise<Reading> }>();
const imported = new WeakMap<App, { plain: string; keys: AppKeys }>();

function noteChange(): void {
  changes++;
  for (const watcher of watchers) watcher();
}

/** Opened at first use, since a module that is loaded for server rendering must leave nothing running. */
function otherTabs({ store }: App): BroadcastChannel | undefined {
  if (store.isText || typeof BroadcastChannel === 'undefined') return undefined;
  if (!channel) {
    channel = new BroadcastChannel('keyward');
    channel.onmessage = noteChange;
    channel.unref?.();
  }
  return channel;
}

async function write(app: App, name: string, value: unknown): Promise<void> {
  await app.store.set(name, value);
  noteChange();
  otherTabs(app)?.postMessage(0);
}

/** Calls `watcher` whenever who is signed in may have changed. Gives a function that stops it. */
export function watchSignedIn(watcher: () => void): () => void {
  watchers.add(watcher);
  return () => void watchers.delete(watcher);
}

/** From the store, and not from memory. */
export async function readSignedIn<Tokens>(app: App): Promise<SignedIn<Tokens> | undefined> {
  const held = await app.store.get<SignedIn<Tokens>>('held');
  // A copy of a profile, such as Playwright's `storageState`, has empty objects for its keys.
  if (!held?.plain) return held?.keys?.[0].cipher.type === 'secret' ? held : undefined;
  const [plain, last] = [JSON.stringify(held.plain), imported.get(app)];
  const keys = last?.plain === plain ? last.keys : await importAppKeys(held.plain, app.sharing);
  imported.set(app, { plain, keys });
  return { ...held, keys };
}

export const saveSignedIn = (app: App, { keys, plain, ...rest }: SignedIn): Promise<void> =>
  write(app, 'held', app.store.isText ? { ...rest, plain } : { ...rest, keys });

async function dropCaches({ store }: App): Promise<void> {
  for (const name of await store.names('cache ')) await store.set(name, undefined);
}

export async function dropSignedIn(app: App): Promise<void> {
  await write(app, 'held', undefined);
  imported.delete(app);
  await dropCaches(app);
}

/** After a sign-in. Gives what was held before. */
export async function replaceSignedIn<Tokens>(
  app: App,
  sub: string,
  plain: PlainKey[],
  tokens: Tokens,
): Promise<SignedIn<Tokens> | undefined> {
  const [before, keys] = [await readSignedIn<Tokens>(app), await importAppKeys(plain, app.sharing)];
  if (before?.sub !== sub) await dropCaches(app);
  await saveSignedIn(app, { sub, keys, tokens, plain });
  if (!app.store.isText) askToPersist();
  return before;
}

const pinName = (sub: string): string => `pin key ${sub}`;

/** Only someone who has the pinned key can bring it along. */
export const followsPin = ({ held, pin }: Reading): boolean =>
  pin === undefined || Boolean(held?.keys.some(({ hash }) => hash === pin));

async function read(app: App): Promise<Reading> {
  const held = await readSignedIn(app);
  return { held, pin: held && (await app.store.get<string>(pinName(held.sub))) };
}

/** What is stored, as of half a second ago at most. */
export function recall<Tokens>(app: App): Promise<Reading<Tokens>> {
  let memory = memories.get(app);
  if (memory?.changes !== changes || Math.abs(Date.now() - memory.at) > MEMORY_MS) {
    otherTabs(app);
    // Another tab may move the key and its pin on between the two reads.
    const reading = read(app).then((first) => (followsPin(first) ? first : read(app)));
    memory = { changes, at: Date.now(), reading };
    memories.set(app, memory);
    reading.catch(() => memories.delete(app));
  }
  return memory.reading as Promise<Reading<Tokens>>;
}

/** Reads the store anew, and moves the pin on to the key in use, if that follows from it or the person has agreed. */
export async function pinKeys(app: App, acceptReset?: boolean): Promise<void> {
  const isDue = (reading: Reading): reading is Reading & { held: SignedIn } =>
    reading.held !== undefined &&
    reading.held.keys[0].hash !== reading.pin &&
    (acceptReset === true || followsPin(reading));
  memories.delete(app);
  if (!isDue(await recall(app))) return;
  await app.store.locked('keys', async () => {
    const reading = await read(app);
    if (isDue(reading)) await write(app, pinName(reading.held.sub), reading.held.keys[0].hash);
  });
}

export async function currentKeys(app: App, sub: string): Promise<AppKeys> {
  const reading = await recall(app);
  if (reading.held?.sub !== sub) throw new KeywardError('signed_out');
  if (!followsPin(reading)) throw new KeywardError('key_reset');
  return reading.held.keys;
}
