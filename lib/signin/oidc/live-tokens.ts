// Apps check a token on each of their own requests, and the engine spends more on such a call than the database does.
// These functions give the engine's answer for the plain case, from one query. They never refuse: for anything unusual
// or wrong they return undefined, and the engine decides.
import type { IncomingHttpHeaders } from 'node:http';
import { unescape as percentDecode } from 'node:querystring';
import { and, eq, gt, isNotNull, isNull, not, notExists, sql } from 'drizzle-orm';
import { isEnabled } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { settings } from '@/lib/platform/config';
import { epochSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { digest } from '@/lib/platform/secrets';
import { isClientId } from '@/lib/signin/clients';
import { BUILT_IN_IDS } from '@/lib/signin/clients/built-in';
import { clients } from '@/lib/signin/clients/schema';
import { matchesSecret } from '@/lib/signin/clients/secret';
import { userinfoOf } from './claims';
import { tokens } from './schema';
import { claimantColumns } from './tokens';

const FORM = /^application\/x-www-form-urlencoded(; ?charset=utf-8)?$/i;
const ONLY_A_TOKEN =
  /^(?:token_type_hint=access_token&)?token=([\w-]{43})$|^token=([\w-]{43})&token_type_hint=access_token$/;

const { payload, sessionId, identityId, terms } = tokens;

/** Only an access token has the copies of its grant. */
const isLive = and(eq(tokens.hash, sql.placeholder('hash')), isNotNull(identityId), gt(tokens.expiresAt, now));

const withClaims = db
  .select({ payload, sessionId, terms, identity: claimantColumns, rules: clients.claims })
  .from(tokens)
  .innerJoin(identities, eq(identities.id, identityId))
  .innerJoin(clients, eq(clients.id, sql`${terms} ->> 'clientId'`))
  .where(and(isLive, isEnabled))
  .prepare('live_token_with_claims');

/** The index of the disabled is small enough to stay in memory, which the identity's row is not. */
const disabledOwner = db
  .select({ id: identities.id })
  .from(identities)
  .where(and(eq(identities.id, identityId), not(isEnabled)));

const withSecret = db
  .select({ payload, secretHash: clients.secretHash, secretKey: clients.secretKey })
  .from(tokens)
  .innerJoin(clients, and(eq(clients.id, sql.placeholder('id')), isNull(clients.jwks), isNull(clients.jwksUri)))
  .where(and(isLive, notExists(disabledOwner)))
  .prepare('live_token_with_secret');

/** The built-in clients follow the settings and not their rows. */
const isPlainBearer = ({ clientId = '', jkt, aud, exp = 0 }: typeof tokens.$inferSelect.payload): boolean =>
  !BUILT_IN_IDS.includes(clientId) && !jkt && !aud && exp > epochSeconds();

/** The engine checks a browser's origin, and any proof of possession. */
const isPlainCall = ({ origin, dpop }: IncomingHttpHeaders): boolean => origin === undefined && dpop === undefined;

/** For a bearer token that has its grant's whole scope. */
export async function plainUserinfo(headers: IncomingHttpHeaders): Promise<object | undefined> {
  const value = /^Bearer ([\w-]+)$/.exec(headers.authorization ?? '')?.[1];
  if (!value || !isPlainCall(headers)) return undefined;
  const [token] = await withClaims.execute({ hash: digest(value) });
  if (!token?.terms || !isPlainBearer(token.payload) || token.payload.scope !== token.terms.scope) return undefined;
  const grant = { ...token.terms, sessionId: token.sessionId, sid: token.payload.sid };
  return grant.scope.split(' ').includes('openid') ? userinfoOf(token.identity, grant, token.rules) : undefined;
}

/** For an app that asks about a bearer token of its own, and gives its secret by Basic. */
export async function plainIntrospection(headers: IncomingHttpHeaders, body: string): Promise<object | undefined> {
  const basic = /^Basic ([A-Za-z0-9+/]+={0,2})$/.exec(headers.authorization ?? '')?.[1];
  const value = ONLY_A_TOKEN.exec(body)?.slice(1).join('');
  if (!basic || !value || !FORM.test(headers['content-type'] ?? '') || !isPlainCall(headers)) return undefined;
  const [id = '', secret, ...more] = Buffer.from(basic, 'base64').toString().split(':').map(percentDecode);
  if (!secret || more.length > 0 || !isClientId(id)) return undefined;

  const [token] = await withSecret.execute({ hash: digest(value), id });
  if (token?.payload.clientId !== id || !isPlainBearer(token.payload) || !matchesSecret(token, secret))
    return undefined;
  const { accountId, exp, iat, sid, scope } = token.payload;
  const claims = { sub: accountId, client_id: id, exp, iat, sid, iss: settings().url, scope: scope || undefined };
  return { active: true, ...claims, token_type: 'Bearer' };
}
