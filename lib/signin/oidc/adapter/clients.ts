import Provider, { type Adapter, type ClientMetadata } from 'oidc-provider';
import { findClient, hasKeys, isPublic, isWebUri } from '@/lib/signin/clients';
import { withSettings } from '@/lib/signin/clients/built-in';
import type { Client } from '@/lib/signin/clients/schema';
import { findConsent } from '@/lib/signin/consent/store';
import { lookUpToken, type Memo, memo } from '../request';

function grantTypesOf({ redirectUris, deviceFlow, serviceScopes }: Client): string[] {
  const forPeople = [
    ...(redirectUris.length > 0 ? ['authorization_code'] : []),
    ...(deviceFlow ? ['urn:ietf:params:oauth:grant-type:device_code'] : []),
  ];
  return [
    ...forPeople,
    ...(forPeople.length > 0 ? ['refresh_token'] : []),
    ...(serviceScopes.length > 0 ? ['client_credentials'] : []),
  ];
}

function metadataOf(client: Client): ClientMetadata {
  const homePages = client.redirectUris.filter(isWebUri).map((uri) => new URL(uri).origin);
  const logoutUris = client.postLogoutRedirectUris.length
    ? client.postLogoutRedirectUris
    : [...new Set([...client.redirectUris, ...homePages, ...homePages.map((origin) => `${origin}/`)])];
  return {
    client_id: client.id,
    client_name: client.name,
    // The engine wants a value here, but its comparison is replaced.
    client_secret: client.secretHash?.toString('hex'),
    token_endpoint_auth_method: hasKeys(client) ? 'private_key_jwt' : isPublic(client) ? 'none' : 'client_secret_basic',
    jwks: client.jwks ?? undefined,
    jwks_uri: client.jwksUri ?? undefined,
    // Being native is what lets a desktop app choose its loopback port (RFC 8252, section 7.3).
    application_type: isPublic(client) ? 'native' : 'web',
    redirect_uris: client.redirectUris,
    post_logout_redirect_uris: logoutUris,
    backchannel_logout_uri: client.backchannelLogoutUri ?? undefined,
    backchannel_logout_session_required: true,
    grant_types: grantTypesOf(client),
    response_types: client.redirectUris.length > 0 ? ['code'] : [],
    require_pushed_authorization_requests: client.requirePar,
    dpop_bound_access_tokens: client.requireDpop,
  };
}

/** The engine asks for the client first. The same query brings the consent or the token that it will ask for next. */
async function readClient(id: string): Promise<Pick<Memo, 'client' | 'granted' | 'token'>> {
  const { route, params } = Provider.ctx?.oidc ?? {};
  const { session } = memo();
  if (route === 'authorization' && session) return findConsent(session.identityId, id);
  const presented = route === 'token' && (params?.code ?? params?.refresh_token);
  const token = typeof presented === 'string' ? await lookUpToken(presented) : memo().token;
  return { token, client: token?.client.id === id ? withSettings(token.client) : await findClient(id) };
}

export const clientAdapter: Partial<Adapter> = {
  async find(id) {
    const request = memo();
    if (request.client?.id !== id) Object.assign(request, { clientId: id }, await readClient(id));
    return request.client && metadataOf(request.client);
  },
};
