'use client';

import { useSyncExternalStore } from 'react';
import type { Listener } from './changes.ts';
import type { KeywardError } from './errors.ts';
import type { Delivery, KeyClient } from './key-client.ts';
import type { Keys, Session, SessionOptions } from './types.ts';

/** Checking `status` tells the compiler whether there is a `me` or an `error`. */
export type KeywardState<Me> =
  | { status: 'loading' | 'signed_out'; me: undefined; error: undefined }
  | { status: 'signed_in'; me: Me; error: undefined }
  | { status: 'error'; me: undefined; error: KeywardError };

/** What `createClient` gives, in a browser or from the portable entry point. */
interface SessionClient {
  session(options?: SessionOptions): Promise<Session | undefined>;
  onChange(listener: Listener<Session>): () => void;
}

interface Source {
  subscribe(notify: () => void): () => void;
  read(): KeywardState<Keys>;
}

const LOADING = { status: 'loading', me: undefined, error: undefined } as const;

/** Components that use one client share one state, so that each does not ask Keyward and begin with `loading`. */
const sources = new WeakMap<object, Map<string, Source>>();

function load(client: SessionClient | KeyClient, delivery?: Delivery | null): Promise<Keys | undefined> {
  if ('session' in client) return client.session({ check: 'background' });
  if (delivery === null) return client.forget().then(() => undefined);
  return delivery ? client.receive({ sub: delivery.sub, keysJwe: delivery.keysJwe }) : client.stored();
}

function sourceOf(client: SessionClient | KeyClient, delivery?: Delivery | null): Source {
  const subscribers = new Set<() => void>();
  let state: KeywardState<Keys> = LOADING;
  let stop: (() => void) | undefined;

  function start(): () => void {
    let isLive = true;
    const show: Listener<Keys> = (keys, error) => {
      // Another tab may have signed in someone whom this page's server does not know yet.
      const me = delivery === undefined || keys?.sub === delivery?.sub ? keys : undefined;
      if (!isLive || (state !== LOADING && state.me === me && state.error === error)) return;
      state = { status: error ? 'error' : me ? 'signed_in' : 'signed_out', me, error } as KeywardState<Keys>;
      for (const notify of subscribers) notify();
    };
    const unwatch = client.onChange(show);
    load(client, delivery).then(show, (error) => show(undefined, error));
    return () => {
      isLive = false;
      unwatch();
    };
  }

  return {
    read: () => state,
    subscribe(notify) {
      subscribers.add(notify);
      stop ??= start();
      return () => {
        subscribers.delete(notify);
        // StrictMode, or the next page's component, subscribes again at once.
        setTimeout(() => {
          if (subscribers.size > 0) return;
          stop?.();
          [stop, state] = [undefined, LOADING];
        });
      };
    },
  };
}

/** Who is signed in: at once from this device, and kept up to date. On the server it is `loading`. */
export function useKeyward(client: SessionClient): KeywardState<Session>;
/**
 * The keys of the person whom the app's server names in `delivery`. `null` says that it has no session, and forgets the
 * keys. Without either, the keys that this browser has.
 */
export function useKeyward(client: KeyClient, delivery?: Delivery | null): KeywardState<Keys>;
export function useKeyward(client: SessionClient | KeyClient, delivery?: Delivery | null): KeywardState<Keys> {
  const key = delivery ? `${delivery.sub} ${delivery.keysJwe}` : String(delivery);
  const known = sources.get(client) ?? new Map<string, Source>();
  const source = known.get(key) ?? sourceOf(client, delivery);
  // A server renders for many people, and must not keep a source for each.
  if (typeof window !== 'undefined') sources.set(client, known.set(key, source));
  return useSyncExternalStore(source.subscribe, source.read, () => LOADING);
}
