import * as oauth from 'oauth4webapi';
import { type App, call, type SignInApp } from './app.ts';
import type { PlainKey } from './app-keys.ts';
import { type KeyRequest, newRequest, openDelivery } from './delivery.ts';
import { KeywardError } from './errors.ts';
import type { Claims } from './types.ts';

export interface Flow {
  server: oauth.AuthorizationServer;
  redirectUri: string;
  scope: string;
  resource?: string;
  state: string;
  nonce: string;
  verifier: string;
  /** The page that began it, and the one to go to afterwards. */
  startedAt?: string;
  returnTo?: string;
  popup?: boolean;
}

export interface Tokens {
  server: oauth.AuthorizationServer;
  /** As they were asked for. */
  scope: string;
  resource?: string;
  claims: Claims;
  access: string;
  /** What the directory takes in place of an `access` that is bound to a resource. */
  directory?: string;
  /** When to stop using `access`, by this device's clock. */
  renewAt: number;
  refresh?: string;
  /** Saved before `refresh` is first sent. It lets this device, and no other, send that token again. */
  retryKey?: string;
}

/** Discovery's other fields are left out of what is stored, since a keychain has little room. */
const KEPT =
  /^(issuer|(token|userinfo|introspection|revocation)_endpoint|authorization_response_iss_parameter_supported)$/;

const needsDpop = (): KeywardError =>
  new KeywardError('refused', {
    detail: 'the app is registered with --require-dpop, and this library sends no DPoP proofs: remove that flag',
  });

/** The ID token comes straight from the issuer and carries this sign-in's nonce, so a wrong clock need not fail it. */
const clientOf = ({ clientId }: App): oauth.Client => ({ client_id: clientId, [oauth.clockTolerance]: 24 * 3600 });

const optionsOf = ({ issuer }: App) => ({
  [oauth.customFetch]: call as typeof fetch,
  [oauth.allowInsecureRequests]: issuer.startsWith('http:'),
});

async function explained<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof KeywardError) throw cause;
    const { error, error_description, message, code } = cause as Record<string, string | undefined>;
    const detail = error ? [error, error_description].filter(Boolean).join(': ') : message;
    if (error === 'invalid_grant' && error_description?.includes('DPoP')) throw needsDpop();
    if (error === 'invalid_grant') throw new KeywardError('signed_out', { detail, cause });
    if (error === 'access_denied') throw new KeywardError('cancelled', { detail, cause });
    // What answered is not Keyward: a hotel's portal, say.
    const isForeign = code === oauth.RESPONSE_IS_NOT_JSON || code === oauth.PARSE_ERROR;
    throw new KeywardError(isForeign ? 'unavailable' : 'refused', { detail, cause });
  }
}

/** Keyward has refused nothing yet, so its admin pages could not explain a failure here. */
async function discover({ issuer, clientId }: App): Promise<oauth.AuthorizationServer> {
  const query = new URLSearchParams({ client_id: clientId });
  const response = await call(`${issuer}/.well-known/openid-configuration?${query}`, { redirect: 'manual' });
  return oauth.processDiscoveryResponse(new URL(issuer), response).catch((cause) => {
    const named: unknown = cause.cause?.body?.issuer;
    throw typeof named === 'string'
      ? new KeywardError('misuse', { detail: `issuer must be ${named}, as the server calls itself`, cause })
      : new KeywardError('unavailable', { detail: `what answers at ${issuer} is not Keyward`, cause });
  });
}

/** A browser or a token is sent there, so it must not be a script, a file or another site. */
function ownEndpoint({ issuer }: App, endpoint: string | undefined): string {
  if (endpoint?.startsWith(`${issuer}/`)) return endpoint;
  throw new KeywardError('refused', { detail: 'the issuer names an endpoint that is not its own' });
}

/** Stores what the answer will need, and gives the URL to send the person to. */
export function beginSignIn(
  app: SignInApp,
  place: Pick<Flow, 'redirectUri' | 'startedAt' | 'returnTo' | 'popup'>,
  params: Record<string, string> = {},
): Promise<{ url: string; state: string }> {
  const { scope, resource = params.resource } = app;
  const client = clientOf(app);
  return explained(async () => {
    const found = await discover(app);
    if (found.dpop_bound_access_tokens) throw needsDpop();
    const endpoint = ownEndpoint(app, found.authorization_endpoint);
    const server = Object.fromEntries(Object.entries(found).filter(([name]) => KEPT.test(name))) as Flow['server'];
    const [state, nonce] = [oauth.generateRandomState(), oauth.generateRandomNonce()];
    const verifier = oauth.generateRandomCodeVerifier();
    const flow: Flow = { ...place, server, scope, resource, state, nonce, verifier };
    let query: Record<string, string> = {
      ...params,
      ...(resource && { resource }),
      client_id: app.clientId,
      redirect_uri: place.redirectUri,
      response_type: 'code',
      scope,
      state,
      nonce,
      keys_jwk: await app.store.locked('keys', () => newRequest(app, flow)),
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    };
    if (found.require_pushed_authorization_requests) {
      const response = await oauth.pushedAuthorizationRequest(found, client, oauth.None(), query, optionsOf(app));
      const { request_uri } = await oauth.processPushedAuthorizationResponse(found, client, response);
      query = { client_id: app.clientId, request_uri };
    }
    return { url: `${endpoint}?${new URLSearchParams(query)}`, state };
  });
}

function termsOf(answer: oauth.TokenEndpointResponse): Pick<Tokens, 'access' | 'directory' | 'renewAt' | 'refresh'> {
  const seconds = answer.expires_in ?? 0;
  const renewAt = Date.now() + 1000 * (seconds - Math.min(30, seconds / 2));
  const directory = answer.directory_token as string | undefined;
  return { access: answer.access_token, directory, renewAt, refresh: answer.refresh_token };
}

export function redeem(
  app: App,
  request: KeyRequest<Flow>,
  answer: URLSearchParams,
): Promise<{ keys: PlainKey[]; tokens: Tokens }> {
  const { server, redirectUri, scope, resource, state, nonce, verifier } = request.flow;
  const client = clientOf(app);
  return explained(async () => {
    const code = oauth.validateAuthResponse(server, client, answer, state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      oauth.None(),
      code,
      redirectUri,
      verifier,
      optionsOf(app),
    );
    const body = await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce: nonce });
    const claims = oauth.getValidatedIdTokenClaims(body) as Claims;
    const keys = await openDelivery(request, String(body.keys_jwe));
    if (!keys) throw new KeywardError('refused', { detail: 'the token response has no key for this sign-in' });
    return { keys, tokens: { server, scope, resource, claims, ...termsOf(body) } };
  });
}

/** Gives `signed_out` if there is no refresh token, or it has been revoked. */
export function refresh(app: App, { retryKey = '', ...tokens }: Tokens): Promise<Tokens> {
  const client = clientOf(app);
  return explained(async () => {
    if (!tokens.refresh) throw new KeywardError('signed_out');
    const response = await oauth.refreshTokenGrantRequest(tokens.server, client, oauth.None(), tokens.refresh, {
      ...optionsOf(app),
      additionalParameters: { retry_key: retryKey },
    });
    const terms = termsOf(await oauth.processRefreshTokenResponse(tokens.server, client, response));
    return { ...tokens, ...terms, refresh: terms.refresh ?? tokens.refresh };
  });
}

const postToken = (app: App, endpoint: string | undefined, token: string): Promise<Response> =>
  call(ownEndpoint(app, endpoint), { method: 'POST', body: new URLSearchParams({ client_id: app.clientId, token }) });

/** By introspection, since userinfo refuses a token that is bound to a resource. */
export async function isRevoked(app: App, { server, access }: Tokens): Promise<boolean> {
  const response = await postToken(app, server.introspection_endpoint, access);
  return response.status === 401 || (await response.json().catch(() => undefined))?.active === false;
}

/** It may fail: the tokens are gone from the device either way, and someone who is offline can sign out too. */
export async function revoke(app: App, { server, refresh, access }: Tokens): Promise<void> {
  try {
    await postToken(app, server.revocation_endpoint, refresh ?? access);
  } catch {}
}
