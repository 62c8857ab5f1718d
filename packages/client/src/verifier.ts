import { createRemoteJWKSet, customFetch, jwtVerify } from 'jose';
import { call, parseUrl, secureOrigin } from './app.ts';
import { toBase64Url, utf8 } from './bytes.ts';
import { failingAs, KeywardError, requireText } from './errors.ts';
import type { Claims } from './types.ts';

export interface VerifierOptions {
  /** Keyward's URL. */
  issuer: string;
  /** The app whose tokens are taken. With `resource`, the API's own id. */
  clientId: string;
  /** Takes only tokens for this resource (RFC 8707), from any app that was allowed it. It needs `clientSecret`. */
  resource?: string;
  clientSecret?: string;
  /** For how long a good token is not checked again, and so how long it may outlive its end. The default is 0. */
  cacheSeconds?: number;
}

/** Whose session has ended. `sid` is that of the ID token. */
export interface Logout {
  sub: string;
  sid: string;
}

export interface Verifier {
  /** The claims of the person who calls, from a request or its `Authorization` header. It throws `invalid_token`. */
  verify(request: Request | string | null | undefined): Promise<Claims>;
  /** Checks a back-channel logout, from its request, its body or its `logout_token`. It throws `invalid_token`. */
  verifyLogout(request: Request | string): Promise<Logout>;
}

const MOST_CACHED = 10_000;
const LONGEST_LOGOUT = 16 * 1024;
const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

const invalid = (detail: string, cause?: unknown): KeywardError => new KeywardError('invalid_token', { detail, cause });
const misuse = (detail: string): KeywardError => new KeywardError('misuse', { detail });

function bearerOf(request: Request | string | null | undefined): string {
  const isRequest = typeof request === 'object' && request !== null;
  if (isRequest && typeof request.headers?.get !== 'function') {
    throw misuse("verify() takes a Request, or a header's text such as request.headers.authorization");
  }
  const header = isRequest ? request.headers.get('authorization') : request;
  const token = /^\s*Bearer +([\w-]{1,200})\s*$/i.exec(header ?? '')?.[1];
  if (!token) throw invalid('the Authorization header has no bearer token of Keyward');
  return token;
}

/** Anyone can call a logout URI, so no more is read than a token could need. */
async function bodyOf(request: Request): Promise<string> {
  if (typeof request?.text !== 'function') throw invalid('there is no logout token');
  const [reader, decoder] = [request.body?.getReader(), new TextDecoder()];
  let text = '';
  for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
    text += decoder.decode(part.value, { stream: true });
    if (text.length > LONGEST_LOGOUT) break;
  }
  void reader?.cancel().catch(() => {});
  return text;
}

/** For an app's server, or an API, on any runtime with `fetch` and WebCrypto. */
export function createVerifier(options: VerifierOptions): Verifier {
  const issuer = secureOrigin('issuer', options?.issuer);
  const { clientId, resource, clientSecret, cacheSeconds = 0 } = options;
  requireText('clientId', clientId);
  if (resource !== undefined && !parseUrl(resource)) throw misuse('resource must be a URL');
  if (resource !== undefined) requireText('with a resource, clientSecret', clientSecret);
  if (!Number.isFinite(cacheSeconds) || cacheSeconds < 0) throw misuse('cacheSeconds must be a number, 0 or more');

  const cache = new Map<string, { until: number; claims: Claims }>();
  /** Counts logouts, so that an answer from before one is not cached after it. */
  let logouts = 0;
  const signingKeys = createRemoteJWKSet(new URL(`${issuer}/_/oauth2/jwks`), {
    async [customFetch](url) {
      const response = await call(url, { redirect: 'manual' });
      if (!response.ok) throw new KeywardError('unavailable', { detail: `status ${response.status}` });
      return response;
    },
  });

  async function claimsIn(response: Response): Promise<Claims> {
    const body = await failingAs('unavailable', () => response.json());
    if (response.ok) return body;
    throw new KeywardError('refused', { detail: body?.error_description ?? `status ${response.status}` });
  }

  async function byUserinfo(token: string): Promise<Claims> {
    const init = { headers: { authorization: `Bearer ${token}` }, redirect: 'manual' } as const;
    const response = await call(`${issuer}/_/oauth2/userinfo`, init);
    if ([400, 401, 403].includes(response.status)) throw invalid('Keyward does not take it');
    const claims = await claimsIn(response);
    if (claims.client_id !== clientId) throw invalid('it was issued to another app');
    return claims;
  }

  async function byIntrospection(token: string, audience: string): Promise<Claims> {
    const body = new URLSearchParams({ token, client_id: clientId, client_secret: String(clientSecret) });
    const response = await call(`${issuer}/_/oauth2/introspect`, { method: 'POST', body, redirect: 'manual' });
    const { active, ...claims } = await claimsIn(response);
    if (active !== true || claims.token_type !== 'Bearer') throw invalid('it is no live bearer token');
    if (parseUrl(String(claims.aud))?.href !== parseUrl(audience)?.href) throw invalid('it is not for this resource');
    return claims as Claims;
  }

  async function check(token: string): Promise<Claims> {
    const claims = await (resource === undefined ? byUserinfo(token) : byIntrospection(token, resource));
    if (typeof claims.sub !== 'string') throw invalid('it names no person');
    return claims;
  }

  return {
    async verify(request) {
      const token = bearerOf(request);
      if (cacheSeconds === 0) return check(token);
      const key = toBase64Url(new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(token))));
      const known = cache.get(key);
      if (known && known.until > Date.now()) return structuredClone(known.claims);
      cache.delete(key);
      const [askedAt, logoutsBefore] = [Date.now(), logouts];
      const claims = await check(token);
      const until = Math.min(askedAt + 1000 * cacheSeconds, 1000 * Number(claims.exp ?? Number.POSITIVE_INFINITY));
      if (cache.size >= MOST_CACHED) cache.delete(cache.keys().next().value as string);
      if (logouts === logoutsBefore) cache.set(key, { until, claims: structuredClone(claims) });
      return claims;
    },

    async verifyLogout(request) {
      const text = typeof request === 'string' ? request : await bodyOf(request);
      if (text.length > LONGEST_LOGOUT) throw invalid('it is too long');
      const token = new URLSearchParams(text).get('logout_token') ?? text;
      const rules = { issuer, audience: clientId, typ: 'logout+jwt', algorithms: ['RS256'], requiredClaims: ['exp'] };
      const { payload } = await jwtVerify(token, signingKeys, { ...rules, clockTolerance: 60 }).catch((cause) => {
        throw cause instanceof KeywardError ? cause : invalid(cause.message, cause);
      });
      const { sub, sid, events, nonce } = payload;
      // OpenID Connect Back-Channel Logout, section 2.6.
      const isLogout = LOGOUT_EVENT in Object(events) && nonce === undefined;
      if (!isLogout || typeof sub !== 'string' || typeof sid !== 'string') throw invalid('it is no logout token');
      logouts++;
      for (const [key, { claims }] of cache) if (claims.sub === sub) cache.delete(key);
      return { sub, sid };
    },
  };
}
