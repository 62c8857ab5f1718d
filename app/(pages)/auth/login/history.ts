const depth = (): number => history.state?.loginDepth ?? 0;

/** Whose first step a history entry stands for, unless it is the one that asks for the address. */
const addressHere = (): string | undefined => history.state?.loginAddress;

let leaving = false;

/** Gives the browser's Back button a screen to come back from. */
export function stepForward(address: string): void {
  history.pushState({ loginDepth: depth() + 1, loginAddress: address }, '');
}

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

/** Tells of Back and Forward, until the function that it returns is called. */
export function watchHistory(moved: (address: string | undefined) => void): () => void {
  const listener = (): unknown => leaving || moved(addressHere());
  addEventListener('popstate', listener);
  return () => removeEventListener('popstate', listener);
}
