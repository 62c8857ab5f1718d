// OpenID Connect Back-Channel Logout 1.0, on the receiving side.
import { and, eq, isNull, lt, or } from 'drizzle-orm';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { z } from 'zod';
import { audit } from '@/lib/people/audit';
import { upstreamSignIns } from '@/lib/people/upstreams/schema';
import { MINUTE } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { ApiError } from '@/lib/platform/http/errors';
import { callerNetwork, type Limit, limitGuesses } from '@/lib/platform/limits';
import { DEADLINE_SECONDS, withProvider } from './client';
import { findUpstream, type Upstream } from './providers';
import type { UpstreamRefusal } from './refusal';
import { CLOCK_TOLERANCE, identifier } from './word';

/** Anyone can send one, and each makes the server call the provider. */
const BAD_TOKENS: Limit = { name: 'upstream-logout', max: 60, seconds: 15 * MINUTE };

export const upstreamJobs: Job[] = [sweep(upstreamSignIns, () => lt(upstreamSignIns.expiresAt, now))];

/** Section 2.6. */
const logoutClaims = z
  .object({
    iat: z.number(),
    sub: identifier.optional(),
    sid: identifier.optional(),
    nonce: z.never().optional(),
    events: z.object({ 'http://schemas.openid.net/event/backchannel-logout': z.object({}) }),
  })
  .refine(({ sub, sid }) => sub ?? sid, 'it names neither sub nor sid');
type LogoutClaims = z.infer<typeof logoutClaims>;

function verify(upstream: Upstream, token: string): Promise<LogoutClaims> {
  return withProvider(upstream, async (config) => {
    const { issuer, jwks_uri = '' } = config.serverMetadata();
    const keys = createRemoteJWKSet(new URL(jwks_uri), { timeoutDuration: DEADLINE_SECONDS * 1000 });
    const { payload } = await jwtVerify(token, keys, {
      issuer,
      audience: upstream.clientId,
      clockTolerance: CLOCK_TOLERANCE,
    });
    return logoutClaims.parse(payload);
  }).catch(({ reason, message }: UpstreamRefusal) => {
    if (reason === 'unavailable')
      throw new ApiError('service_unavailable', 'unknown', "The provider's keys cannot be fetched.", {}, 5);
    throw new ApiError('bad_request', 'body', `The logout token was refused: ${message}`, { logout_token: 'invalid' });
  });
}

export async function takeLogout(id: string, token: string | null): Promise<void> {
  const upstream = await findUpstream(id);
  if (!upstream) throw new ApiError('not_found', 'path', 'There is no such provider.', { id: 'not_found' });
  if (!token) throw new ApiError('bad_request', 'body', 'The form has no logout_token.', { logout_token: 'required' });
  const claims = await limitGuesses([[BAD_TOKENS, callerNetwork()]], () => verify(upstream, token));

  const { upstreamId, subject, sid, createdAt, identityId } = upstreamSignIns;
  const which = and(
    eq(upstreamId, id),
    claims.sub === undefined ? undefined : eq(subject, claims.sub),
    claims.sid === undefined ? undefined : or(eq(sid, claims.sid), claims.sub === undefined ? undefined : isNull(sid)),
    // So that a token which is sent again ends no later sign-in.
    lt(createdAt, new Date(Math.min(claims.iat * 1000, Date.now()) + CLOCK_TOLERANCE * 1000)),
  );
  await transaction(async () => {
    const [ended] = await db.delete(upstreamSignIns).where(which).returning({ identityId });
    if (ended)
      await audit('upstream.signed_out', { ...ended, actor: upstream.issuer, details: { provider: upstream.name } });
  });
}
