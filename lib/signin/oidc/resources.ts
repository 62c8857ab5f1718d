import { type Client, type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { findResource } from '@/lib/signin/clients';
import { SCOPES } from '@/lib/signin/consent/scopes';
import { memoOf } from './request';

interface Token {
  kind: string;
  clientId?: string;
  aud?: string | string[];
}

/** RFC 8707. A token for a resource has the same scopes as any other, and an audience. */
export const resourceIndicators: NonNullable<Configuration['features']>['resourceIndicators'] = {
  enabled: true,
  useGrantedResource: () => true,
  getResourceServerInfo(ctx, resource) {
    const audience = findResource(memoOf(ctx).client?.resources ?? [], resource);
    if (!audience) throw new errors.InvalidTarget('this resource was not allowed to the client');
    return { audience, scope: SCOPES.join(' '), accessTokenFormat: 'opaque' };
  },
};

export const isOwnToken = (_ctx: KoaContextWithOIDC, client: Client, token: Token): boolean =>
  token.clientId === client.clientId;

/** The API that receives a token must be able to check it. A service's token without an audience may go to any. */
export function mayIntrospect(ctx: KoaContextWithOIDC, client: Client, token: Token): boolean {
  if (isOwnToken(ctx, client, token)) return true;
  if (client.clientAuthMethod === 'none') return false;
  if (!token.aud) return token.kind === 'ClientCredentials';
  return findResource(memoOf(ctx).client?.servesResources ?? [], String(token.aud)) !== undefined;
}
