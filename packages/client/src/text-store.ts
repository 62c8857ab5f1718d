import { toBase64Url, utf8 } from './bytes.ts';
import { KeywardError } from './errors.ts';
import type { Store } from './store.ts';

type Awaitable<T> = T | Promise<T>;

/**
 * Where an app lets the library keep strings, such as a keychain. **It will hold the key itself.** It has the methods of
 * a `Map`, or those of `localStorage`, and each may return a promise.
 */
export type StringStore =
  | Strings
  | {
      getItem(name: string): Awaitable<string | null | undefined>;
      setItem(name: string, value: string): unknown;
      removeItem(name: string): unknown;
    };

export interface Strings {
  get(name: string): Awaitable<string | null | undefined>;
  set(name: string, value: string): unknown;
  delete(name: string): unknown;
}

/** A keychain cannot list what it holds, so the names that are ever listed are kept under this one. */
const INDEX = 'names';
const LISTED = /^(cache|pin contact|pin address) /;

/** For each store, the last in line for each lock. Nothing here can lock against another process. */
const queues = new WeakMap<object, Map<string, Promise<unknown>>>();

function inTurn<T>(owner: object, lock: string, work: () => Promise<T>): Promise<T> {
  const queue = queues.get(owner) ?? new Map<string, Promise<unknown>>();
  const result = (queue.get(lock) ?? Promise.resolve()).then(work, work);
  queues.set(owner, queue.set(lock, result));
  return result;
}

/** `nameOf` gives the name under which `strings` has a value. Stores with one `owner` share their locks. */
export function jsonStore(owner: object, strings: Strings, nameOf: (name: string) => Awaitable<string>): Store {
  async function using<T>(name: string, work: (stored: string) => Awaitable<T>): Promise<T> {
    const stored = await nameOf(name);
    try {
      return await work(stored);
    } catch (cause) {
      throw new KeywardError('unsupported', { detail: `${stored} cannot be read or written`, cause });
    }
  }
  const read = <T>(name: string): Promise<T | undefined> =>
    using(name, async (stored) => JSON.parse((await strings.get(stored)) ?? 'null') ?? undefined);
  const write = (name: string, value: unknown): Promise<unknown> =>
    using(name, (stored) =>
      value === undefined ? strings.delete(stored) : strings.set(stored, JSON.stringify(value)),
    );

  const index = async (): Promise<string[]> => (await read<string[]>(INDEX)) ?? [];
  const listed = new Set<string>();
  const list = (name: string, isThere: boolean): Promise<void> =>
    inTurn(owner, INDEX, async () => {
      const names = await index();
      if (names.includes(name) !== isThere)
        await write(INDEX, isThere ? [...names, name] : names.filter((other) => other !== name));
      listed.add(name);
    });

  return {
    isText: true,
    async get<T>(name: string) {
      const value = await read<T>(name);
      // It may be older than the index, or another process may have written over its line.
      if (value !== undefined && LISTED.test(name) && !listed.has(name)) await list(name, true).catch(() => {});
      return value;
    },
    async set(name, value) {
      if (value !== undefined && LISTED.test(name)) await list(name, true);
      await write(name, value);
      if (value === undefined && LISTED.test(name)) await list(name, false);
    },
    names: async (prefix) => (await index()).filter((name) => name.startsWith(prefix)),
    locked: (lock, work) => inTurn(owner, lock, work),
  };
}

function stringsOf(store: StringStore | undefined): Strings {
  const has = (...methods: string[]): boolean =>
    methods.every((method) => typeof (store as Record<string, unknown> | undefined)?.[method] === 'function');
  if (has('get', 'set', 'delete')) return store as Strings;
  if (!has('getItem', 'setItem', 'removeItem')) {
    throw new KeywardError('misuse', {
      detail: 'store must have get, set and delete, or getItem, setItem and removeItem',
    });
  }
  const items = store as Exclude<StringStore, Strings>;
  return {
    get: (name) => items.getItem(name),
    set: (name, value) => items.setItem(name, value),
    delete: (name) => items.removeItem(name),
  };
}

/** Keychains take few characters in a name. Its middle part lets an app keep caches, which can be large, elsewhere. */
export function textStore(app: string, store: StringStore | undefined): Store {
  return jsonStore(store as object, stringsOf(store), async (name) => {
    const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(`${app} ${name}`)));
    return `keyward.${name.split(' ', 1)[0]}.${toBase64Url(hash)}`;
  });
}
