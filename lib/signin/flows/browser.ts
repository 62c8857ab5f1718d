import { settings } from '@/lib/platform/config';
import { DAY } from '@/lib/platform/config/time';
import { cookie, type HeaderSource, readCookies } from '@/lib/platform/http/cookies';
import { digest, randomToken } from '@/lib/platform/secrets';

const LIFETIME = 400 * DAY;

const prefix = (): string => `${settings().secure ? '__Host-' : ''}keyward_browser_`;

function browserCookies(headers: HeaderSource): [name: string, value: string][] {
  return [...readCookies(headers)].filter(([name, value]) => name.startsWith(prefix()) && /^[\w-]{43}$/.test(value));
}

export const browserHashes = (headers: HeaderSource): Buffer[] =>
  browserCookies(headers).map(([, value]) => digest(value));

/**
 * Names the browser that begins a flow. The cookie's name is random too: two tabs that arrive together without one
 * each get their own, and neither overwrites the other's.
 */
export function identifyBrowser(headers: HeaderSource): { hash: Buffer; setCookie?: string } {
  const [known] = browserHashes(headers);
  if (known) return { hash: known };
  const value = randomToken();
  return { hash: digest(value), setCookie: cookie(prefix() + randomToken().slice(0, 6), value, LIFETIME) };
}

/** Pages cannot forge or drop these headers, so their absence means that no browser sent the request. */
export const isFromBrowser = (headers: HeaderSource): boolean =>
  Boolean(headers.get('origin') ?? headers.get('sec-fetch-site'));
