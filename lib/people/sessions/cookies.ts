import { cookie, type HeaderSource, readCookies } from '@/lib/platform/http/cookies';
import { digest, sign } from '@/lib/platform/secrets';
import { findSession, type Session } from './index';

export const sessionToken = (headers: HeaderSource): string | undefined => readCookies(headers).get('accesstoken');

export const browserSession = (headers: HeaderSource): Promise<Session | undefined> =>
  findSession(sessionToken(headers));

export function sessionCookies({ token, lifetime }: { token: string; lifetime: number }): string[] {
  return [cookie('accesstoken', token, lifetime), cookie('tokentype', 'bearer', lifetime)];
}

/** The request's own cookies with a new lifetime, and perhaps a new token, if it was they that named this session. */
export function renewedCookies(headers: HeaderSource, session: Session, lifetime: number, next?: string): string[] {
  const token = sessionToken(headers);
  return token && digest(token).equals(session.tokenHash) ? sessionCookies({ token: next ?? token, lifetime }) : [];
}

/** While a browser has this, another provider that remembers someone may sign them in without asking who it is. */
export const OPEN_UPSTREAM_COOKIE = 'keyward_upstream_open';

export const clearedSessionCookies = (): string[] =>
  ['accesstoken', 'tokentype', OPEN_UPSTREAM_COOKIE].map((name) => cookie(name, '', 0));

export const csrfToken = (sessionId: string): string => sign('csrf', sessionId);
