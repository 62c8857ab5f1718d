type Name = 'share' | 'trusted' | 'newest-key';

const keyOf = (name: Name, accountId: string): string => `keyward.${name}.v1.${accountId}`;

/** Null too where the browser keeps pages from its storage. */
export function readLocal(name: Name, accountId: string): string | null {
  try {
    return localStorage.getItem(keyOf(name, accountId));
  } catch {
    return null;
  }
}

export function writeLocal(name: Name, accountId: string, value: string): void {
  try {
    localStorage.setItem(keyOf(name, accountId), value);
  } catch (error) {
    console.warn('This browser stores nothing for these pages.', error);
  }
}
