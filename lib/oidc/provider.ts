import Provider, {
  type Account,
  type Client,
  type Configuration,
  type JWK,
  type KoaContextWithOIDC,
} from 'oidc-provider';
import { fetchRegistered } from '@/lib/clients/outgoing';
import { log, settings } from '@/lib/config';
import { SCOPES } from '@/lib/consent/scopes';
import { driverError } from '@/lib/db/errors';
import { flowPageUrl } from '@/lib/flows';
import { LOCALES } from '@/lib/i18n/locales';
import { digest, sameSecret, sign } from '@/lib/secrets';
import { LEVELS } from '@/lib/sessions/levels';
import { adapterFor } from './adapter';
import { CLAIMS_BY_SCOPE, claimsOf } from './claims';
import { issueServiceTokens } from './client-credentials';
import { deviceFlow } from './device';
import { LIFETIMES } from './lifetimes';
import { afterEngine } from './middleware';
import { logoutSource, postLogoutSuccessSource, renderError } from './pages';
import { checkParameters } from './parameters';
import { newGrant, policy } from './policy';
import { checkAssertionLifetime, isFirstUse } from './replay';
import { memo } from './request';
import { ROUTES } from './routes';
import { shareSessions } from './session';

/** The identity came with the session or the token that this request presented. */
function findAccount(_ctx: KoaContextWithOIDC, id: string): Account | undefined {
  const { token, session } = memo();
  if (token?.identity.id === id) return { accountId: id, claims: () => claimsOf(token.identity, token.grant) };
  return session?.identityId === id ? { accountId: id, claims: () => ({ sub: id }) } : undefined;
}

/** A browser app may call from the origins it redirects to, which for a loopback one means any port. */
function isClientOrigin(_ctx: KoaContextWithOIDC, origin: string, client: Client): boolean {
  if (origin === 'null') return false;
  return (client.redirectUris ?? []).some((uri) => {
    const registered = new URL(uri);
    return registered.origin === origin || client.redirectUriAllowed(origin + registered.pathname + registered.search);
  });
}

const isOwnToken = (_ctx: KoaContextWithOIDC, client: Client, token: { clientId?: string }): boolean =>
  token.clientId === client.clientId;

/** A service's token names no person, and the API that receives it must be able to check it. */
const mayIntrospect = (ctx: KoaContextWithOIDC, client: Client, token: { clientId?: string; kind: string }): boolean =>
  isOwnToken(ctx, client, token) || (token.kind === 'ClientCredentials' && client.clientAuthMethod !== 'none');

function configuration(keys: JWK[]): Configuration {
  return {
    adapter: adapterFor,
    jwks: { keys },
    cookies: { keys: [sign('engine-cookies')] },
    routes: ROUTES,
    features: {
      devInteractions: { enabled: false },
      resourceIndicators: { enabled: false },
      backchannelLogout: { enabled: true },
      clientCredentials: { enabled: true },
      deviceFlow,
      dPoP: { enabled: true },
      pushedAuthorizationRequests: { enabled: true },
      introspection: { enabled: true, allowedPolicy: mayIntrospect },
      revocation: { enabled: true, allowedPolicy: isOwnToken },
      rpInitiatedLogout: { logoutSource, postLogoutSuccessSource },
    },
    responseTypes: ['code'],
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    assertJwtClientAuthClaimsAndHeader: checkAssertionLifetime,
    fetch: fetchRegistered,
    enabledJWA: { idTokenSigningAlgValues: ['RS256'] },
    scopes: [...SCOPES],
    claims: CLAIMS_BY_SCOPE,
    acrValues: LEVELS.map(String),
    discovery: { ui_locales_supported: [...LOCALES] },
    ttl: LIFETIMES,
    extraParams: { keys_jwk: checkParameters },
    interactions: {
      policy,
      url: (_ctx, { uid, prompt }) => flowPageUrl({ id: uid, kind: prompt.name as 'login' | 'consent' }),
    },
    conformIdTokenClaims: false,
    rotateRefreshToken: true,
    // Foreign keys tie tokens to their session.
    expiresWithSession: () => false,
    loadExistingGrant: newGrant,
    clientBasedCORS: isClientOrigin,
    findAccount,
    renderError,
  };
}

export function createProvider(keys: JWK[]): Provider {
  const provider = new Provider(settings().url, configuration(keys));
  // The HTTP server has replaced the forwarded headers with the public URL's.
  provider.proxy = true;
  shareSessions(provider);
  Object.assign(provider.Client.prototype, {
    includeSid: () => true,
    compareClientSecret(this: Client, presented: string): boolean {
      return sameSecret(this.clientSecret ?? '', digest(presented).toString('hex'));
    },
  });
  issueServiceTokens(provider);
  Object.assign(provider.ReplayDetection, { unique: isFirstUse });
  provider.use(afterEngine);
  provider.on('server_error', (_ctx, error) => log().error({ err: driverError(error) }, 'A protocol request failed'));
  return provider;
}
