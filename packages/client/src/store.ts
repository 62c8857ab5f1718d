import { failingAs, KeywardError } from './errors.ts';

/**
 * What a device keeps for one app. Names that begin with `pin ` hold only JSON, and outlive a sign-out. Those that begin
 * with `cache ` hold only JSON, and go at a sign-out.
 */
export interface Store {
  /** Whether it takes only JSON, and so no key that cannot be exported. */
  readonly isText?: boolean;
  get<T>(name: string): Promise<T | undefined>;
  /** `undefined` deletes. */
  set(name: string, value: unknown): Promise<void>;
  /** The names of caches, or of contacts' pins, that begin with `prefix`. */
  names(prefix: string): Promise<string[]>;
  /** Runs `work` while nobody else holds the lock of that name, in any tab. It must not ask for that lock again. */
  locked<T>(lock: string, work: () => Promise<T>): Promise<T>;
}

/** A connection is not kept for longer, so that a tab which is frozen later holds nothing up. */
const CONNECTION_MS = 500;

/** IndexedDB is the only storage that takes keys which scripts cannot export. */
export function browserStore(app: string): Store {
  let connection: Promise<IDBDatabase> | undefined;

  function connect(): Promise<IDBDatabase> {
    const opening = indexedDB.open(`keyward ${app}`, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore('values');
    return new Promise((resolve, reject) => {
      opening.onerror = () => {
        connection = undefined;
        reject(opening.error);
      };
      opening.onsuccess = () => {
        const database = opening.result;
        const timer = setTimeout(close, CONNECTION_MS);
        function close(): void {
          clearTimeout(timer);
          connection = undefined;
          database.close();
        }
        database.onversionchange = database.onclose = close;
        resolve(database);
      };
    });
  }

  const run = <T>(mode: IDBTransactionMode, act: (values: IDBObjectStore) => IDBRequest): Promise<T> =>
    failingAs('unsupported', async () => {
      connection ??= connect();
      // A refresh token that was rotated but never reached the disk would end the session.
      const transaction = (await connection).transaction('values', mode, { durability: 'strict' });
      const request = act(transaction.objectStore('values'));
      return new Promise<T>((resolve, reject) => {
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
      });
    });

  return {
    get: (name) => run('readonly', (values) => values.get(name)),
    set: (name, value) =>
      run('readwrite', (values) => (value === undefined ? values.delete(name) : values.put(value, name))),
    names: (prefix) =>
      run('readonly', (values) => values.getAllKeys(IDBKeyRange.bound(prefix, []))).then((names) =>
        (names as string[]).filter((name) => name.startsWith(prefix)),
      ),
    async locked(lock, work) {
      if (!globalThis.navigator?.locks) throw new KeywardError('unsupported', { detail: 'no Web Locks' });
      return await navigator.locks.request(`keyward ${app} ${lock}`, work);
    },
  };
}
