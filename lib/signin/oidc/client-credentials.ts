import type Provider from 'oidc-provider';
import { errors } from 'oidc-provider';
import { engineContext, memo } from './request';
import { newServiceToken } from './service-tokens';

/** From the body as it was sent: the engine drops every scope but those that people grant. */
function checkedScope(): string | undefined {
  const scopes = new Set(String(engineContext().oidc.body?.scope ?? '').split(' '));
  scopes.delete('');
  const refused = [...scopes].find((scope) => !memo().client?.serviceScopes.includes(scope));
  if (refused !== undefined) throw new errors.InvalidScope('this scope was not granted to the client', refused);
  return [...scopes].join(' ') || undefined;
}

/** Gives a client-credentials token its value and its service scopes, just before the engine stores it. */
export function issueServiceTokens({ ClientCredentials: { prototype } }: Provider): void {
  const { save } = prototype;
  prototype.save = function () {
    return save.call(Object.assign(this, { jti: newServiceToken(), format: 'opaque', scope: checkedScope() }));
  };
}
