import { decodeJwt } from 'jose';
import type Provider from 'oidc-provider';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import type { Client } from '@/lib/signin/clients/schema';
import { needsVault, parseScopes, SCOPES } from '@/lib/signin/consent/scopes';
import { parseKeysJwk } from '@/lib/signin/delivery/jwe';
import type { Flow } from '@/lib/signin/flows';
import { engineContext, memoOf, paramsOf } from './request';

type Sent = Record<string, unknown>;

const ASKING_ROUTES = new Set(['authorization', 'pushed_authorization_request', 'device_authorization']);

/** Some apps ask for all that discovery lists, and know nothing of keys. */
const asksForEverything = (scopes: string[]): boolean =>
  SCOPES.every((scope) => scope === 'offline_access' || scope === 'sharing' || scopes.includes(scope));

function settleScopes(ctx: KoaContextWithOIDC, sent: Sent, { defaultScopes }: Client): void {
  const known = parseScopes(sent.scope as string | undefined);
  const wantsKey = known.includes('app_key') && (sent.keys_jwk || !asksForEverything(known));
  const meant = known.filter((scope) => wantsKey || !needsVault(scope));
  const lastResort = ctx.oidc.route === 'device_authorization' ? [] : ['openid'];
  const scopes = [meant, defaultScopes].find(({ length }) => length > 0) ?? lastResort;
  memoOf(ctx).scopes = scopes;
  sent.scope = scopes.join(' ') || undefined;
}

/** Many clients repeat the scopes of the sign-in at each refresh, with those that the sign-in ignored. */
function settleRefresh(ctx: KoaContextWithOIDC, sent: Sent): void {
  const granted = parseScopes(memoOf(ctx).token?.grant.scope);
  const scopes = parseScopes(sent.scope as string | undefined).filter(
    (scope) => !needsVault(scope) || granted.includes(scope),
  );
  sent.scope = scopes.join(' ') || undefined;
}

function settleRequest(ctx: KoaContextWithOIDC): void {
  const { client } = memoOf(ctx);
  const { route, body, params } = ctx.oidc;
  // A request that is being pushed is read from its body only after the app has authenticated.
  const sent = route === 'pushed_authorization_request' ? body : params;
  if (!client || !sent) return;
  // Many clients send it unasked, and for an app that was allowed no resource it means nothing.
  if (client.resources.length === 0) sent.resource = undefined;
  // The engine refuses a repeated parameter.
  if (Array.isArray(sent.scope)) return;
  if (ASKING_ROUTES.has(route)) settleScopes(ctx, sent, client);
  else if (sent.grant_type === 'refresh_token') settleRefresh(ctx, sent);
}

/** Settles what a request asks for as soon as the engine knows its app, which is before the engine judges it. */
export function settleRequests({ OIDCContext: { prototype } }: Provider): void {
  const { entity } = prototype;
  prototype.entity = function (name, value) {
    entity.call(this, name, value);
    if (name === 'Client') settleRequest(engineContext());
  };
}

function checkKeyRequest(ctx: KoaContextWithOIDC): void {
  const params = paramsOf(ctx);
  if (!ctx.oidc.requestParamScopes.has('app_key')) {
    params.keys_jwk = undefined;
    return;
  }
  if (!parseKeysJwk(params.keys_jwk)) {
    throw new errors.InvalidRequest('scope app_key needs keys_jwk, the base64url of a public P-256 JWK');
  }
  if (!params.code_challenge) throw new errors.InvalidRequest('scope app_key needs PKCE');
  if (ctx.oidc.prompts.has('none')) throw new errors.InteractionRequired('only a page can deliver the app key');
}

/**
 * The engine drops `offline_access` unless `prompt=consent` came with it. OpenID Connect Core, section 11, allows other
 * conditions: here the consent page names the scope and remembers the answer.
 */
function keepOfflineAccess(ctx: KoaContextWithOIDC): void {
  const params = paramsOf(ctx);
  const pushed = ctx.oidc.entities.PushedAuthorizationRequest;
  const wanted = pushed ? parseScopes(decodeJwt<Flow['params']>(pushed.request).scope) : memoOf(ctx).scopes;
  if (wanted?.includes('offline_access') && !ctx.oidc.requestParamScopes.has('offline_access'))
    params.scope = `${params.scope ?? ''} offline_access`.trim();
}

function checkDeviceScopes(ctx: KoaContextWithOIDC): void {
  const scopes = parseScopes(paramsOf(ctx).scope);
  if (scopes.length === 0) throw new errors.InvalidScope('ask for at least one scope, such as openid', 'openid');
  // Anyone can send someone a device code, and a key that was given away cannot be revoked (RFC 8628, section 5.4).
  if (scopes.includes('app_key')) throw new errors.InvalidScope('the device flow delivers no keys', 'app_key');
}

/** Runs after the engine's own checks of an authorization request. */
export function checkParameters(ctx: KoaContextWithOIDC): void {
  if (ctx.oidc.route === 'device_authorization') checkDeviceScopes(ctx);
  keepOfflineAccess(ctx);
  checkKeyRequest(ctx);
}
