import { useEffect, useEffectEvent } from 'react';

const depth = (): number => history.state?.loginDepth ?? 0;

/** Whose first step a history entry stands for, unless it is the one that asks for the address. */
const addressHere = (): string | undefined => history.state?.loginAddress;

let leaving = false;

/** Gives the browser's Back button a screen to come back from. */
export function stepForward(address: string): void {
  history.pushState({ loginDepth: depth() + 1, loginAddress: address }, '');
}

export const replaceUrl = (url: string): void =>
  history.replaceState({ loginDepth: depth(), loginAddress: addressHere() }, '', url);

/** Goes back to the page's first entry, so that Back from the app leads to what came before the sign-in. */
export async function unwind(): Promise<void> {
  if (depth() === 0) return;
  leaving = true;
  const arrived = new Promise((resolve) => {
    addEventListener('popstate', resolve, { once: true });
    // A browser may have dropped the entry.
    setTimeout(resolve, 500);
  });
  history.go(-depth());
  await arrived;
}

export function useBack(show: (address: string | undefined) => void): void {
  const moved = useEffectEvent(() => leaving || show(addressHere()));
  useEffect(() => {
    const listener = (): unknown => moved();
    addEventListener('popstate', listener);
    return () => removeEventListener('popstate', listener);
  }, []);
}
