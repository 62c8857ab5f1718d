import { settings } from '@/lib/platform/config';

/** Anything with request headers: a `Request`'s, Next's `headers()`, or an adapter over Koa's. */
export type HeaderSource = Pick<Headers, 'get'>;

export function readCookies(headers: HeaderSource): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const pair of headers.get('cookie')?.split(';') ?? []) {
    const split = pair.indexOf('=');
    if (split > 0) cookies.set(pair.slice(0, split).trim(), pair.slice(split + 1).trim());
  }
  return cookies;
}

/** A Set-Cookie value. `value` must already be safe in a header. An age of 0 removes the cookie. */
export function cookie(name: string, value: string, maxAgeSeconds: number): string {
  const secure = settings().secure ? '; Secure' : '';
  return `${name}=${value}; Path=/; Max-Age=${maxAgeSeconds}; HttpOnly; SameSite=Lax${secure}`;
}

export function bearerToken(headers: HeaderSource): string | undefined {
  return headers.get('authorization')?.match(/^Bearer +(\S+)$/i)?.[1];
}
