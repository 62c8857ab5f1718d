// OpenID Connect Back-Channel Logout 1.0, on the receiving side.

import { setTimeout as sleep } from 'node:timers/promises';
import { lt } from 'drizzle-orm';
import { compactVerify, createLocalJWKSet, decodeJwt, decodeProtectedHeader } from 'jose';
import { z } from 'zod';
import { upstreamSignIns, upstreamTests } from '@/lib/people/upstreams/schema';
import { log } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { shared } from '@/lib/platform/config/shared';
import { epochSeconds, MINUTE } from '@/lib/platform/config/time';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { ApiError } from '@/lib/platform/http/errors';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { callerNetwork, type Limit, spend } from '@/lib/platform/limits';
import { identifier } from './assertion';
import { CLOCK_TOLERANCE, connect, DEADLINE_SECONDS, describeClock, waitingFor } from './client';
import { endSignIns } from './end';
import { findUpstream, type Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

/** Counted only once a token has failed, so that no number of bad ones keeps out a good one. */
const BAD_TOKENS: Limit = { name: 'upstream-logout', max: 60, seconds: 15 * MINUTE };
const KEYS_LAST_MS = 60_000;
/** Anyone can send a token that names a new key, and each such token asks for a fetch. */
const BETWEEN_FETCHES_MS = 1000;

export const upstreamJobs: Job[] = [
  sweep(upstreamSignIns, () => lt(upstreamSignIns.expiresAt, now)),
  sweep(upstreamTests, () => lt(upstreamTests.expiresAt, now)),
];

/** Section 2.6. */
const logoutClaims = z
  .object({
    iss: z.string(),
    aud: z.union([z.string(), z.array(z.string())]),
    iat: z.number().positive(),
    nbf: z.number().optional(),
    exp: z.number().optional(),
    sub: identifier.optional(),
    sid: identifier.optional(),
    nonce: z.never().optional(),
    events: z.object({ 'http://schemas.openid.net/event/backchannel-logout': z.object({}) }),
  })
  .refine(({ sub, sid }) => sub ?? sid, 'it names neither sub nor sid');
type LogoutClaims = z.infer<typeof logoutClaims>;

/** Makes every check that needs no key. */
function read({ issuer, clientId }: Upstream, token: string): LogoutClaims {
  if (!/^((RS|PS|ES)(256|384|512)|EdDSA|Ed25519|ML-DSA-\d+)$/.test(String(decodeProtectedHeader(token).alg)))
    throw new Error('it is not signed with a published key');
  const claims = logoutClaims.parse(decodeJwt(token));
  const { iss, aud, iat, nbf = 0, exp = Number.POSITIVE_INFINITY } = claims;
  if (URL.parse(iss)?.href !== new URL(issuer).href) throw new Error('it has another issuer');
  if (![aud].flat().includes(clientId)) throw new Error('it is meant for another client');
  if (exp <= epochSeconds() - CLOCK_TOLERANCE || nbf > epochSeconds() + CLOCK_TOLERANCE)
    throw new Error(`it is not valid now: it is old, or ${describeClock(Math.round(iat) - epochSeconds())}`);
  return claims;
}

interface KeyFetch {
  /** By `performance.now()`. It lies ahead while the fetch waits for its turn. */
  startsAt: number;
  keys: Promise<ReturnType<typeof createLocalJWKSet>>;
  failed?: boolean;
}

/** By issuer: the latest fetch, and the latest that succeeded. */
const fetches = shared('upstream keys', () => new Map<string, { latest?: KeyFetch; good?: KeyFetch }>());

function fetchKeys(upstream: Upstream): KeyFetch['keys'] {
  return connect(upstream, async ({ config }) => {
    const uri = String(config.serverMetadata().jwks_uri);
    if (!uri.startsWith('https:') && upstream.issuer.startsWith('https:')) throw new Error('its jwks_uri is not https');
    const response = await fetchOutside(uri, { signal: AbortSignal.timeout(DEADLINE_SECONDS * 1000) });
    if (response.status !== 200) throw new Error(`${uri} answered ${response.status}`);
    return createLocalJWKSet(await response.json());
  });
}

/** Keys from a fetch that starts at `since` or later, shared by all who wait for it. */
function keysSince(upstream: Upstream, since: number): KeyFetch {
  const known = fetches.get(upstream.issuer) ?? {};
  fetches.set(upstream.issuer, known);
  const { good, latest } = known;
  if (good && good.startsAt >= since) return good;
  if (latest && latest.startsAt >= since && !latest.failed) return latest;
  const wait = latest ? Math.max(latest.startsAt + BETWEEN_FETCHES_MS - performance.now(), 0) : 0;
  const next: KeyFetch = { startsAt: performance.now() + wait, keys: sleep(wait).then(() => fetchKeys(upstream)) };
  next.keys.then(
    () => Object.assign(known, { good: next }),
    () => Object.assign(next, { failed: true }),
  );
  known.latest = next;
  return next;
}

async function checkSignature(upstream: Upstream, token: string): Promise<void> {
  const arrival = performance.now();
  const check = async (since: number): Promise<void> => {
    const fetch = keysSince(upstream, since);
    const isAtHand = fetch === fetches.get(upstream.issuer)?.good;
    const keys = await (isAtHand ? fetch.keys : waitingFor(`keys of ${upstream.id}`, () => fetch.keys));
    await compactVerify(token, keys).catch((error: { code?: string }) => {
      const mayBeNewKey = error.code === 'ERR_JWKS_NO_MATCHING_KEY' || !decodeProtectedHeader(token).kid;
      if (mayBeNewKey && fetch.startsAt < arrival) return check(fetch.startsAt + 1);
      throw error;
    });
  };
  await check(arrival - KEYS_LAST_MS);
}

async function verify(upstream: Upstream, token: string): Promise<LogoutClaims> {
  try {
    const claims = read(upstream, token);
    await checkSignature(upstream, token);
    return claims;
  } catch (error) {
    const reason = error instanceof z.ZodError ? z.prettifyError(error).replace(/\s+/g, ' ') : reasonOf(error);
    if (error instanceof UpstreamRefusal) {
      log().warn({ upstream: upstream.id, reason }, 'A logout from another provider could not be checked');
      throw new ApiError('service_unavailable', 'unknown', "The provider's keys cannot be fetched.", {}, 5);
    }
    await spend([BAD_TOKENS, callerNetwork()]);
    log().info({ upstream: upstream.id, reason }, 'A logout from another provider was refused');
    throw new ApiError('bad_request', 'body', `The logout token was refused: ${reason}`, { logout_token: 'invalid' });
  }
}

export async function takeLogout(id: string, token: string | null): Promise<void> {
  const upstream = await findUpstream(id);
  if (!upstream) throw new ApiError('not_found', 'path', 'There is no such provider.', { id: 'not_found' });
  if (!token) throw new ApiError('bad_request', 'body', 'The form has no logout_token.', { logout_token: 'required' });
  const claims = await verify(upstream, token);

  const before = new Date(Math.min(claims.iat * 1000, Date.now()) + CLOCK_TOLERANCE * 1000);
  await endSignIns(upstream, { sub: claims.sub, sid: claims.sid, before });
}
