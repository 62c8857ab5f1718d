'use client';

import { useEffect } from 'react';

/** A sign-in ends at `#id_token=…` for the sake of programs. The pages have no use for it, and people copy addresses. */
export function ForgetIdToken(): null {
  useEffect(() => {
    if (!location.hash.startsWith('#id_token=')) return;
    // Next.js starts to follow `replaceState` in an effect after this one. Called sooner, Next.js would put the token
    // back.
    queueMicrotask(() => history.replaceState(null, '', location.pathname + location.search));
  }, []);
  return null;
}
