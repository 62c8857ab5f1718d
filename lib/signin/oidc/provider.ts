import Provider, {
  type Account,
  type Client,
  type Configuration,
  type JWK,
  type KoaContextWithOIDC,
} from 'oidc-provider';
import { LEVELS } from '@/lib/people/sessions/levels';
import { log, settings } from '@/lib/platform/config';
import { driverError } from '@/lib/platform/db/errors';
import { locales } from '@/lib/platform/i18n/locales';
import { isWebUri } from '@/lib/signin/clients';
import { customClaims } from '@/lib/signin/clients/claims';
import { isAppOrigin } from '@/lib/signin/clients/origins';
import { fetchRegistered } from '@/lib/signin/clients/outgoing';
import { SCOPES } from '@/lib/signin/consent/scopes';
import { flowPageUrl } from '@/lib/signin/flows';
import { adapterFor } from './adapter';
import { isClientSecret, readBasicBothWays } from './basic';
import { CLAIMS_BY_SCOPE, claimsOf, userinfoOf } from './claims';
import { issueServiceTokens } from './client-credentials';
import { cookieSigner } from './cookie-signer';
import { deviceFlow } from './device';
import { lifetimes } from './lifetimes';
import { afterEngine } from './middleware';
import { logoutSource, postLogoutSuccessSource, renderError } from './pages';
import { checkParameters, settleRequests } from './parameters';
import { newGrant, policy } from './policy';
import { watchRefusals } from './problems';
import { checkAssertionLifetime, isFirstUse } from './replay';
import { memo, paramsOf } from './request';
import { isOwnToken, mayIntrospect, resourceIndicators } from './resources';
import { rotateRefreshToken } from './rotation';
import { ROUTES } from './routes';
import { shareSessions } from './session';

const CUSTOM_CLAIMS = Symbol('custom claims');

/** The engine gives out only the claims that its configuration lists, and each app has names of its own. */
function passCustomClaims(provider: Provider): void {
  const { prototype } = provider.Claims;
  const listedClaims = prototype.result;
  prototype.result = async function () {
    return { ...Reflect.get(this, 'available')[CUSTOM_CLAIMS], ...(await listedClaims.call(this)) };
  };
}

/** The identity came with the session or the token that this request presented. */
function findAccount(_ctx: KoaContextWithOIDC, id: string): Account | undefined {
  const { token, session } = memo();
  if (token?.identity.id === id) {
    return {
      accountId: id,
      claims: (use, scope) => ({
        ...(use === 'userinfo' ? userinfoOf : claimsOf)(token.identity, { ...token.grant, scope }, []),
        [CUSTOM_CLAIMS]: customClaims(token.client.claims, token.identity),
      }),
    };
  }
  return session?.identityId === id ? { accountId: id, claims: () => ({ sub: id }) } : undefined;
}

function isClientOrigin(_ctx: KoaContextWithOIDC, origin: string): boolean {
  const { client } = memo();
  return client !== undefined && isAppOrigin(client, origin);
}

/** Any program on a device can claim an app's own scheme, and so catch its code (RFC 8252, section 8.1). */
const needsPkce = (ctx: KoaContextWithOIDC, client: Client): boolean =>
  client.clientAuthMethod === 'none' || !isWebUri(paramsOf(ctx).redirect_uri ?? '');

function configuration(keys: JWK[]): Configuration {
  return {
    adapter: adapterFor,
    jwks: { keys },
    cookies: { keys: cookieSigner() },
    routes: ROUTES,
    features: {
      devInteractions: { enabled: false },
      resourceIndicators,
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
    discovery: { ui_locales_supported: locales() },
    ttl: lifetimes(),
    pkce: { required: needsPkce },
    extraParams: { keys_jwk: checkParameters },
    interactions: {
      policy,
      url: (_ctx, { uid, prompt }) => flowPageUrl({ id: uid, kind: prompt.name as 'login' | 'consent' }),
    },
    conformIdTokenClaims: false,
    rotateRefreshToken,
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
    compareClientSecret: isClientSecret,
  });
  // The engine wants all of an app's URIs to be of one kind. Each was judged alone when it was registered.
  Object.assign(Reflect.get(provider.Client, 'Schema').prototype, { redirectUris() {} });
  passCustomClaims(provider);
  settleRequests(provider);
  watchRefusals(provider);
  issueServiceTokens(provider);
  Object.assign(provider.ReplayDetection, { unique: isFirstUse });
  provider.use(readBasicBothWays);
  provider.use(afterEngine);
  provider.on('server_error', (_ctx, error) => log().error({ err: driverError(error) }, 'A protocol request failed'));
  return provider;
}
