/** Session storage, which may be blocked or full. Nothing that is kept there is worth failing for. */
export function inTab<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}
