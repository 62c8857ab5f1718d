/** Asks the browser not to erase this origin's storage. Firefox would put that to the person, so it is not asked. */
export function askToPersist(): void {
  if (!/Gecko\/\d/.test(globalThis.navigator?.userAgent)) globalThis.navigator?.storage?.persist?.().catch(() => {});
}
