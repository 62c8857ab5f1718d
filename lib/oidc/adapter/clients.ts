import type { Adapter, ClientMetadata } from 'oidc-provider';
import { findClient, isPublic, isWebUri, suitsNativeApp } from '@/lib/clients';
import type { Client } from '@/lib/clients/schema';
import { memo } from '../request';

function metadataOf(client: Client): ClientMetadata {
  const homePages = client.redirectUris.filter(isWebUri).map((uri) => new URL(uri).origin);
  const logoutUris = client.postLogoutRedirectUris.length
    ? client.postLogoutRedirectUris
    : [...new Set([...client.redirectUris, ...homePages, ...homePages.map((origin) => `${origin}/`)])];
  // Being native is what lets a desktop app choose its loopback port (RFC 8252, section 7.3).
  const native = isPublic(client) && [...client.redirectUris, ...logoutUris].every(suitsNativeApp);
  return {
    client_id: client.id,
    client_name: client.name,
    // The digest stands in for the secret; the provider's comparison is replaced to match.
    client_secret: client.secretHash?.toString('hex'),
    token_endpoint_auth_method: isPublic(client) ? 'none' : 'client_secret_basic',
    application_type: native ? 'native' : 'web',
    redirect_uris: client.redirectUris,
    post_logout_redirect_uris: logoutUris,
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
  };
}

export const clientAdapter: Partial<Adapter> = {
  async find(id) {
    const request = memo();
    if (request.client?.id !== id) request.client = await findClient(id);
    return request.client && metadataOf(request.client);
  },
};
