import Bowser from 'bowser';

export function describeAgent(userAgent: string | null): { browser: string | null; system: string | null } {
  const parsed = userAgent ? Bowser.parse(userAgent) : undefined;
  // For an agent that it does not know, the parser offers whatever came before a slash.
  const known = Object.values(Bowser.BROWSER_MAP).find((name) => name === parsed?.browser.name);
  return { browser: known ?? null, system: parsed?.os.name ?? null };
}
