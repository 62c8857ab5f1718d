'use client';

import { useEffect } from 'react';

/** For a page that came as the answer to another request: gives it the URL at which a reload or Back finds it again. */
export function OwnUrl({ url }: { url: string }): null {
  // Next.js starts to follow `replaceState` in an effect after this one.
  useEffect(() => queueMicrotask(() => history.replaceState(null, '', url)), [url]);
  return null;
}
