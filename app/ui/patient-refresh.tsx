'use client';

import { useEffect } from 'react';

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;

/** A request for another page may have to fail: that is how Next.js comes to follow a redirect to another origin. */
const isRefresh = (input: RequestInfo | URL, init?: RequestInit): boolean =>
  new Headers(init?.headers).has('rsc') && new URL(String(input), location.href).pathname === location.pathname;

async function untilAnswered(send: () => Promise<Response>, signal?: AbortSignal | null): Promise<Response> {
  for (let wait = FIRST_WAIT_MS; ; wait = Math.min(2 * wait, LONGEST_WAIT_MS)) {
    try {
      const response = await send();
      // The request can also be cut in the middle of its answer.
      await response.clone().arrayBuffer();
      return response;
    } catch {
      signal?.throwIfAborted();
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }
}

/**
 * Firefox and WebKit cut a page's requests as soon as the person starts to leave it. Next.js answers a failed
 * `router.refresh()` by loading the page again, which brings them back, and has no setting for that. So its requests
 * are repeated instead, for as long as the page lives.
 */
export function PatientRefresh(): null {
  useEffect(() => {
    const plain = window.fetch;
    window.fetch = (input, init) =>
      isRefresh(input, init) ? untilAnswered(() => plain(input, init), init?.signal) : plain(input, init);
    return () => {
      window.fetch = plain;
    };
  }, []);
  return null;
}
