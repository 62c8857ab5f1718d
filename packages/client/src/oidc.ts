import * as oauth from 'oauth4webapi';
import { type App, call } from './app.ts';
import type { AppKeys } from './app-keys.ts';
import { type KeyRequest, newRequest, openDelivery } from './delivery.ts';
import { KeywardError } from './errors.ts';
import type { Claims, SignInOptions } from './types.ts';

export interface Flow {
  server: oauth.AuthorizationServer;
  redirectUri: string;
  scope: string;
  state: string;
  nonce: string;
  verifier: string;
}

export interface Tokens {
  server: oauth.AuthorizationServer;
  /** As it was asked for. */
  scope: string;
  claims: Claims;
  access: string;
  /** When to stop using `access`, by this device's clock. */
  renewAt: number;
  refresh?: string;
}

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
    const { error, error_description, message } = cause as Partial<oauth.ResponseBodyError>;
    const detail = error ? [error, error_description].filter(Boolean).join(': ') : message;
    const codes = { access_denied: 'cancelled', invalid_grant: 'signed_out' } as const;
    const isKnown = error === 'access_denied' || error === 'invalid_grant';
    throw new KeywardError(isKnown ? codes[error] : 'refused', { detail, cause });
  }
}

export function scopeOf(options: SignInOptions, byDefault: string): string {
  const scope = options?.scope ?? byDefault;
  if (typeof scope !== 'string') throw new KeywardError('misuse', { detail: 'scope must be one string, with spaces' });
  const scopes = ['openid', ...scope.split(/\s+/), 'app_key', options?.sharing && 'sharing'];
  return [...new Set(scopes.filter(Boolean))].join(' ');
}

/** Keyward has refused nothing yet, so its admin pages could not explain a failure here. */
async function discover(app: App): Promise<oauth.AuthorizationServer> {
  const issuer = new URL(app.issuer);
  const response = await oauth.discoveryRequest(issuer, optionsOf(app));
  return oauth.processDiscoveryResponse(issuer, response).catch((cause) => {
    const named: unknown = cause.cause?.body?.issuer;
    throw typeof named === 'string'
      ? new KeywardError('misuse', { detail: `issuer must be ${named}, as the server calls itself`, cause })
      : new KeywardError('unavailable', { detail: `what answers at ${app.issuer} is not Keyward`, cause });
  });
}

export function beginSignIn(
  app: App,
  { redirectUri, scope }: Pick<Flow, 'redirectUri' | 'scope'>,
  params: Record<string, string> = {},
): Promise<{ url: string; request: KeyRequest<Flow> }> {
  return explained(async () => {
    const server = await discover(app);
    const [state, nonce] = [oauth.generateRandomState(), oauth.generateRandomNonce()];
    const verifier = oauth.generateRandomCodeVerifier();
    const request = await newRequest({ server, redirectUri, scope, state, nonce, verifier });
    const query = new URLSearchParams({
      ...params,
      client_id: app.clientId,
      redirect_uri: redirectUri,
      response_type: 'code',
      scope,
      state,
      nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      keys_jwk: request.keysJwk,
    });
    return { url: `${ownEndpoint(app, server.authorization_endpoint)}?${query}`, request };
  });
}

/** A browser is sent there, so it must not be a script or a file. */
function ownEndpoint({ issuer }: App, endpoint: string | undefined): string {
  if (endpoint?.startsWith(`${issuer}/`)) return endpoint;
  throw new KeywardError('refused', { detail: 'the issuer names an endpoint that is not its own' });
}

function termsOf(answer: oauth.TokenEndpointResponse): Pick<Tokens, 'access' | 'renewAt' | 'refresh'> {
  const seconds = answer.expires_in ?? 0;
  const renewAt = Date.now() + 1000 * (seconds - Math.min(30, seconds / 2));
  return { access: answer.access_token, renewAt, refresh: answer.refresh_token };
}

export function redeem(
  app: App,
  request: KeyRequest<Flow>,
  callback: URL,
): Promise<{ sub: string; keys: AppKeys; tokens: Tokens }> {
  const { server, redirectUri, scope, state, nonce, verifier } = request.flow;
  const client = clientOf(app);
  return explained(async () => {
    const code = oauth.validateAuthResponse(server, client, callback, state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      oauth.None(),
      code,
      redirectUri,
      verifier,
      optionsOf(app),
    );
    const answer = await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce: nonce });
    const claims = oauth.getValidatedIdTokenClaims(answer) as Claims;
    const keys = await openDelivery(app, request, String(answer.keys_jwe));
    if (!keys) throw new KeywardError('refused', { detail: 'the token response has no key for this sign-in' });
    return { sub: claims.sub, keys, tokens: { server, scope, claims, ...termsOf(answer) } };
  });
}

/** Gives `signed_out` if there is no refresh token, or it has been revoked. */
export function refresh(app: App, tokens: Tokens): Promise<Tokens> {
  const client = clientOf(app);
  return explained(async () => {
    if (!tokens.refresh) throw new KeywardError('signed_out');
    const response = await oauth.refreshTokenGrantRequest(
      tokens.server,
      client,
      oauth.None(),
      tokens.refresh,
      optionsOf(app),
    );
    const terms = termsOf(await oauth.processRefreshTokenResponse(tokens.server, client, response));
    return { ...tokens, ...terms, refresh: terms.refresh ?? tokens.refresh };
  });
}

export async function isRevoked(app: App, { server }: Tokens, access: string): Promise<boolean> {
  const headers = { authorization: `Bearer ${access}` };
  return (await call(ownEndpoint(app, server.userinfo_endpoint), { headers })).status === 401;
}

/** It may fail: the tokens are gone from the device either way, and someone who is offline can sign out too. */
export async function revoke(app: App, { server, refresh, access }: Tokens): Promise<void> {
  await oauth.revocationRequest(server, clientOf(app), oauth.None(), refresh ?? access, optionsOf(app)).catch(() => {});
}
