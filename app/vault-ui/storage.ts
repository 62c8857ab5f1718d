type Name = 'share' | 'trusted' | 'newest-key';

const keyOf = (name: Name, accountId: string): string => `keyward.${name}.v1.${accountId}`;

/** What local storage would not take, because it is blocked or full. It lasts as long as the page. */
const unstored = new Map<string, string>();

export function readLocal(name: Name, accountId: string): string | null {
  const key = keyOf(name, accountId);
  try {
    return unstored.get(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function writeLocal(name: Name, accountId: string, value: string): void {
  try {
    localStorage.setItem(keyOf(name, accountId), value);
  } catch {
    unstored.set(keyOf(name, accountId), value);
  }
}

const SHARE = /^keyward\.(share|trusted)\./;

/**
 * A fragment that takes an unstored share from the login page to the consent page, which would otherwise ask for the
 * password again. No server is sent it, and without the session's half it is noise.
 */
export function carried(): string {
  const shares = [...unstored].filter(([key]) => SHARE.test(key));
  return shares.length > 0 ? `#${new URLSearchParams(shares)}` : '';
}

export function takeCarried(): void {
  for (const [key, value] of new URLSearchParams(location.hash.slice(1))) if (SHARE.test(key)) unstored.set(key, value);
}
