'use client';

import { useEffect } from 'react';

/** An action often removes its own button. The focus then goes to the nearest heading, and not to the top of the page. */
export function KeepFocus(): null {
  useEffect(() => {
    let path: Element[] = [];
    const note = (event: Event): void => {
      path = event.composedPath().filter((target) => target instanceof Element);
    };
    const observer = new MutationObserver(() => {
      if (path[0]?.isConnected !== false || document.activeElement !== document.body) return;
      const around = path.find((element) => element.isConnected && element.matches('dialog, section, main'));
      const heading = around?.querySelector<HTMLElement>('h1, h2');
      heading?.setAttribute('tabindex', '-1');
      heading?.focus({ preventScroll: true });
    });
    document.addEventListener('focusin', note);
    observer.observe(document.body, { childList: true, subtree: true });
    return () => {
      document.removeEventListener('focusin', note);
      observer.disconnect();
    };
  }, []);
  return null;
}
