/**
 * Tells an app that signs in through a popup whether that is on one of these pages. Another site may send
 * `Cross-Origin-Opener-Policy`, after which the app sees the popup as closed, and must not take that for a refusal.
 */
export function tellOpener(place: 'here' | 'leaving'): void {
  (globalThis.opener as Window | null | undefined)?.postMessage({ keyward: place }, '*');
}

tellOpener('here');
globalThis.addEventListener?.('pageshow', () => tellOpener('here'));
