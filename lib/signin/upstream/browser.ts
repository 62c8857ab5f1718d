// Signing out here leaves the session at the provider, which would let the next person at a shared computer in.

import { and, desc, eq, inArray } from 'drizzle-orm';
import { browserSession, OPEN_UPSTREAM_COOKIE, sessionToken } from '@/lib/people/sessions/cookies';
import { upstreamSignIns } from '@/lib/people/upstreams/schema';
import { DAY } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { cookie, type HeaderSource, readCookies } from '@/lib/platform/http/cookies';
import { seal, unseal } from '@/lib/platform/secrets';
import { browserHashes } from '@/lib/signin/flows/browser';
import type { Answer } from './client';
import { findUpstream, upstreamId } from './providers';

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

/** A longer one would not fit in a URL that servers take. */
const LONGEST_HINT = 6000;

export function sealHint({ rawIdToken, signOutUrl }: Answer): string | undefined {
  return signOutUrl && rawIdToken && rawIdToken.length <= LONGEST_HINT
    ? seal('upstream-id-token', rawIdToken)
    : undefined;
}

/** The provider that this browser last came through, and where to sign out of it, if it has such a page. */
export async function lastUpstream(headers: HeaderSource): Promise<{ name: string; signOutUrl?: string } | undefined> {
  const id = upstreamId.safeParse(readCookies(headers).get(LAST_UPSTREAM_COOKIE)).data;
  const upstream = id ? await findUpstream(id) : undefined;
  if (!upstream?.signOutUrl) return upstream && { name: upstream.name };
  const { idToken, browserHash, createdAt } = upstreamSignIns;
  const [last] = await db
    .select({ idToken })
    .from(upstreamSignIns)
    .where(and(eq(upstreamSignIns.upstreamId, upstream.id), inArray(browserHash, browserHashes(headers))))
    .orderBy(desc(createdAt))
    .limit(1);
  const url = new URL(upstream.signOutUrl);
  if (last?.idToken) url.searchParams.set('id_token_hint', unseal('upstream-id-token', last.idToken).toString());
  return { name: upstream.name, signOutUrl: url.href };
}
