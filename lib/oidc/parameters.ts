import { decodeJwt } from 'jose';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { parseScopes } from '@/lib/consent/scopes';
import { parseKeysJwk } from '@/lib/keys/jwe';
import { paramsOf } from './request';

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
  const sent = pushed ? decodeJwt(pushed.request).scope : (ctx.oidc.body?.scope ?? ctx.query.scope);
  const wanted = typeof sent === 'string' && sent.split(' ').includes('offline_access');
  if (wanted && !ctx.oidc.requestParamScopes.has('offline_access'))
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
