import type { App } from './app.ts';
import { KeywardError } from './errors.ts';
import { followsPin, recall, type SignedIn, watchSignedIn } from './signed-in.ts';

/** `me` is undefined when nobody is signed in, or when `error` (`key_reset`) says why their key cannot be used. */
export type Listener<Me> = (me: Me | undefined, error?: KeywardError) => void;

export interface Changes<Me> {
  /** The same object for as long as the sign-in and the keys are the same. It throws `key_reset`. */
  current(): Promise<Me | undefined>;
  onChange(listener: Listener<Me>): () => void;
}

interface View<Me, Tokens> {
  /** What tells one sign-in from another, besides the person and their keys. Undefined if this app cannot use it. */
  identify(held: SignedIn<Tokens>): unknown;
  make(held: SignedIn<Tokens>): Me;
  /** Called while anyone listens, when the person comes back to the page. */
  onReturn?(): void;
}

const RETURNS = ['focus', 'online', 'pageshow', 'visibilitychange', 'resume'];

export function changesOf<Me, Tokens>(app: App, { identify, make, onReturn }: View<Me, Tokens>): Changes<Me> {
  const listeners = new Set<Listener<Me>>();
  let state: { id: string; me?: Me; error?: KeywardError } | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let stopWatching: (() => void) | undefined;

  async function update(): Promise<Me | undefined> {
    const reading = await recall<Tokens>(app);
    const signIn = reading.held && identify(reading.held);
    const held = signIn === undefined ? undefined : reading.held;
    const isReset = held && !followsPin(reading);
    const id = JSON.stringify([signIn, held?.sub, held?.keys.map(({ hash }) => hash), isReset]);
    if (state?.id !== id) {
      const [me, error] = isReset ? [undefined, new KeywardError('key_reset')] : [held && make(held)];
      // Each in a task of its own, so that one that throws stops neither the others nor the library.
      for (const listener of state ? listeners : [])
        queueMicrotask(() => listeners.has(listener) && listener(me, error));
      state = { id, me, error };
    }
    if (state.error) throw state.error;
    return state.me;
  }

  /** In turn, so that an older reading never follows a newer one. */
  function current(): Promise<Me | undefined> {
    const result = queue.then(update, update);
    queue = result;
    return result;
  }

  const look = (): void => void current().catch(() => {});

  function watch(): () => void {
    function returned({ target }: Event): void {
      // The focus of a field is no return.
      if (target !== globalThis && target !== globalThis.document) return;
      look();
      if (!globalThis.document?.hidden) onReturn?.();
    }
    const stop = watchSignedIn(look);
    for (const type of RETURNS) globalThis.addEventListener?.(type, returned, true);
    look();
    return () => {
      stop();
      for (const type of RETURNS) globalThis.removeEventListener?.(type, returned, true);
    };
  }

  return {
    current,
    onChange(given) {
      if (typeof given !== 'function') throw new KeywardError('misuse', { detail: 'onChange takes a function' });
      // One of its own, so that a function which is given twice is also stopped twice.
      const listener: Listener<Me> = (me, error) => given(me, error);
      listeners.add(listener);
      stopWatching ??= watch();
      return () => {
        listeners.delete(listener);
        if (listeners.size > 0) return;
        stopWatching?.();
        stopWatching = undefined;
      };
    },
  };
}
