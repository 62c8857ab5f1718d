// Signing out here leaves the session at the provider, which would let the next person at a shared computer in.
import { browserSession, OPEN_UPSTREAM_COOKIE, sessionToken } from '@/lib/people/sessions/cookies';
import { DAY } from '@/lib/platform/config/time';
import { cookie, type HeaderSource, readCookies } from '@/lib/platform/http/cookies';
import { findUpstream, type Upstream, upstreamId } from './providers';

const LAST_UPSTREAM_COOKIE = 'keyward_upstream';
const LIFETIME = 400 * DAY;

/** Notes which provider this browser came through, and whether whoever is signed in there is welcome again unasked. */
export const upstreamCookies = (id: string, isWelcome: boolean): string[] => [
  cookie(LAST_UPSTREAM_COOKIE, id, LIFETIME),
  cookie(OPEN_UPSTREAM_COOKIE, '1', isWelcome ? LIFETIME : 0),
];

/** This browser came through a provider, and has signed out since, or was signed out from afar. */
export async function hasSignedOut(headers: HeaderSource): Promise<boolean> {
  const cookies = readCookies(headers);
  if (!cookies.has(LAST_UPSTREAM_COOKIE) || (await browserSession(headers))) return false;
  return !cookies.has(OPEN_UPSTREAM_COOKIE) || sessionToken(headers) !== undefined;
}

export async function lastUpstream(headers: HeaderSource): Promise<Upstream | undefined> {
  const id = upstreamId.safeParse(readCookies(headers).get(LAST_UPSTREAM_COOKIE)).data;
  return id ? findUpstream(id) : undefined;
}
