// The popup finishes its own sign-in, and leaves the outcome in the store for the page that opened it. They cannot rely
// on each other's window: a page with `Cross-Origin-Opener-Policy` on the way cuts that tie, and the popup then reads as
// closed. So Keyward's pages say when they leave for another site, after which `closed` proves nothing.
import type { App } from './app.ts';
import { type ErrorCode, KeywardError } from './errors.ts';

interface Outcome {
  state: string;
  failure?: { code: ErrorCode; message: string; retryAfter?: number };
}

const POLL_MS = 100;
/** A popup that was cut off counts as closed once the person has been back on this page for so long, or at the latest. */
const BACK_MS = 3000;
const LATEST_MS = 10 * 60_000;

let newest: Window | undefined;

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Call it before anything is awaited, while the click still counts. */
export function openPopup(): Window {
  newest = window.open('', '_blank', 'popup,width=480,height=720') ?? undefined;
  if (!newest) throw new KeywardError('popup_blocked');
  return newest;
}

/** In the popup. It returns only where the browser would not close it, which is then a page like any other. */
export async function reportAndClose(app: App, state: string, finishing: Promise<void>): Promise<void> {
  const failure = await finishing.then(
    () => undefined,
    ({ code, message, retryAfter }) => ({ code, message, retryAfter }),
  );
  await app.store.set('popup', { state, failure } satisfies Outcome);
  window.close();
  await pause(1000);
  return finishing;
}

export async function awaitPopup(app: App, popup: Window, state: string): Promise<void> {
  let leftAt: number | undefined;
  let backAt: number | undefined;
  const stop = new AbortController();
  function hear({ origin, data }: MessageEvent): void {
    if (origin !== app.issuer || data?.keyward === undefined || popup !== newest) return;
    [leftAt, backAt] = [data.keyward === 'leaving' ? Date.now() : undefined, undefined];
  }
  function noteFocus({ type }: Event): void {
    backAt = type === 'focus' ? Date.now() : undefined;
  }
  addEventListener('message', hear, stop);
  for (const type of ['focus', 'blur']) addEventListener(type, noteFocus, stop);
  const isPast = (since: number | undefined, ms: number): boolean => since !== undefined && Date.now() - since > ms;
  try {
    for (;;) {
      const wasClosed = popup.closed;
      // Also gives a message that is on its way the time to arrive.
      await pause(POLL_MS);
      const outcome = await app.store.get<Outcome>('popup');
      if (outcome?.state === state) {
        await app.store.set('popup', undefined);
        if (!outcome.failure) return;
        const { code, message: advice, retryAfter } = outcome.failure;
        throw new KeywardError(code, { advice, retryAfter });
      }
      const isGone = leftAt === undefined || popup !== newest || isPast(backAt, BACK_MS) || isPast(leftAt, LATEST_MS);
      if (wasClosed && isGone) throw new KeywardError('cancelled', { detail: 'the popup was closed' });
    }
  } finally {
    stop.abort();
  }
}
