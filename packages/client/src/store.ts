import { failingAs, KeywardError } from './errors.ts';

/**
 * What a device keeps for one app.
 * Names that begin with `pin ` hold only JSON, and outlive a sign-out. Those that begin with `cache ` hold only JSON, and
 * go at a sign-out.
 */
export interface Store {
  get<T>(name: string): Promise<T | undefined>;
  /** `undefined` deletes. */
  set(name: string, value: unknown): Promise<void>;
  /** Runs `work` while nobody else holds the lock of that name, in any tab. It must not ask for that lock again. */
  locked<T>(lock: string, work: () => Promise<T>): Promise<T>;
}

/** IndexedDB is the only storage that takes keys which scripts cannot export. */
export function browserStore(app: string): Store {
  const run = <T>(mode: IDBTransactionMode, act: (values: IDBObjectStore) => IDBRequest): Promise<T> =>
    failingAs(
      'unsupported',
      () =>
        new Promise<T>((resolve, reject) => {
          const opening = indexedDB.open(`keyward ${app}`, 1);
          opening.onupgradeneeded = () => opening.result.createObjectStore('values');
          opening.onerror = () => reject(opening.error);
          opening.onsuccess = () => {
            try {
              // A refresh token that was rotated but never reached the disk would end the session.
              const transaction = opening.result.transaction('values', mode, { durability: 'strict' });
              const request = act(transaction.objectStore('values'));
              transaction.oncomplete = () => resolve(request.result);
              transaction.onabort = () => reject(transaction.error);
            } catch (error) {
              reject(error);
            } finally {
              opening.result.close();
            }
          };
        }),
    );
  return {
    get: (name) => run('readonly', (values) => values.get(name)),
    set: (name, value) =>
      run('readwrite', (values) => (value === undefined ? values.delete(name) : values.put(value, name))),
    async locked(lock, work) {
      if (!globalThis.navigator?.locks) throw new KeywardError('unsupported', { detail: 'no Web Locks' });
      return await navigator.locks.request(`keyward ${app} ${lock}`, work);
    },
  };
}
