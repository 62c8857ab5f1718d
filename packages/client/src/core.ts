import type { AppKeys } from './app-keys.ts';
import type { Contacts } from './contacts.ts';
import type { Entry } from './entry.ts';
import { KeywardError } from './errors.ts';
import type { Store } from './store.ts';
import type { Keys } from './types.ts';

/** What another entry point, such as spaces, needs of someone's keys. It is no part of the public API. */
export interface Core {
  sub: string;
  store: Store;
  /** The keys, from memory. It throws `signed_out` or `key_reset` once they are not to be used. */
  keys(): Promise<AppKeys>;
  contacts(): Promise<Contacts>;
  /** The directory's present entries for these people, by `sub`, in one request for each thousand. It pins nobody. */
  lookUpMany(subs: string[]): Promise<Map<string, Entry>>;
  /** Asks Keyward now, and throws `signed_out` if the session has ended. */
  assertLive(): Promise<void>;
}

/** Registered, so that an entry point from one bundle finds the core of a session from another. */
export const CORE: unique symbol = /* @__PURE__ */ Symbol.for('keyward.core');

export function coreOf(me: Keys): Core {
  const core = (me as { [CORE]?: Core } | undefined)?.[CORE];
  if (!core) throw new KeywardError('misuse', { detail: 'this needs the session or the keys that the library gave' });
  return core;
}
