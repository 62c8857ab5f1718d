// Every call to another provider. Nothing of it is cached, so new keys and endpoints there count at once, on every node.
import type { ClientAuth, Configuration } from 'openid-client';
import { reasonOf } from '@/lib/platform/config/reason';
import { sign, unseal } from '@/lib/platform/secrets';
import { redirectUriOf, type Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

export const DEADLINE_SECONDS = 5;
/** For each provider, in this process. One that hangs must not take up the requests that other sign-ins need. */
const MOST_AT_ONCE = 16;

/** Loaded on first use: most instances have no other provider. */
const library = () => import('openid-client');

const underWay = new Map<string, number>();

function refusalFor(
  error: unknown,
  { AuthorizationResponseError }: Awaited<ReturnType<typeof library>>,
): UpstreamRefusal {
  if (error instanceof UpstreamRefusal) return error;
  const message = [reasonOf(error), (error as { error?: string }).error].filter(Boolean).join(': ');
  return new UpstreamRefusal(error instanceof AuthorizationResponseError ? 'declined' : 'invalid', message);
}

/** Discovery lists what a provider can take, but it may hold each client to one of those. */
const WAYS = ['ClientSecretPost', 'ClientSecretBasic'] as const;
type Way = (typeof WAYS)[number];

const lastWay = new Map<string, Way>();

async function discover({ id, issuer, clientId, secret }: Upstream): Promise<Configuration> {
  const oidc = await library();
  const plain = unseal('upstream-secret', secret).toString();
  const authenticate: ClientAuth = (server, ...rest) => {
    // The form first: many providers do not undo the encoding that RFC 6749 puts on Basic.
    const takesForm = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    const way = lastWay.get(id) ?? WAYS[takesForm ? 0 : 1];
    lastWay.set(id, way);
    oidc[way](plain)(server, ...rest);
  };
  return oidc.discovery(new URL(issuer), clientId, undefined, authenticate, {
    timeout: DEADLINE_SECONDS,
    execute: [oidc.enableNonRepudiationChecks, ...(issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [])],
  });
}

export function refusesClient(thrown: unknown): boolean {
  const { error, status } = thrown as { error?: string; status?: number };
  return error === 'invalid_client' || error === 'unauthorized_client' || (status === 401 && error !== 'invalid_grant');
}

/** Makes a request to the token endpoint and, if the secret is refused, makes it again with the secret sent the other way. */
export function eitherWay<T>({ id }: Upstream, request: () => Promise<T>): Promise<T> {
  const before = lastWay.get(id);
  return request().catch((error: unknown) => {
    if (!refusesClient(error)) throw error;
    const refused = before ?? lastWay.get(id);
    lastWay.set(id, refused === WAYS[0] ? WAYS[1] : WAYS[0]);
    return request();
  });
}

const isSilence = (error: unknown): boolean =>
  error instanceof TypeError ||
  /^OAUTH_(TIMEOUT|ABORT|RESPONSE_IS_NOT_CONFORM)$/.test(String((error as { code?: string }).code));

/** Throws nothing but an `UpstreamRefusal`. */
export async function withProvider<T>(upstream: Upstream, work: (config: Configuration) => Promise<T>): Promise<T> {
  const count = (step: number): void => void underWay.set(upstream.id, (underWay.get(upstream.id) ?? 0) + step);
  if (underWay.get(upstream.id) === MOST_AT_ONCE)
    throw new UpstreamRefusal('unavailable', 'too many calls are waiting');
  count(1);
  let config: Configuration | undefined;
  try {
    config = await discover(upstream);
    return await work(config);
  } catch (error) {
    const refusal = refusalFor(error, await library());
    throw !config || isSilence(error) ? new UpstreamRefusal('unavailable', refusal.message) : refusal;
  } finally {
    count(-1);
  }
}

/** The values that tie one visit's answer to its request. Only `state` is ever seen by the browser's history. */
export interface Visit {
  state: string;
  secret: string;
}

const nonceOf = ({ secret }: Visit): string => sign('upstream-nonce', secret);
const verifierOf = ({ secret }: Visit): string => sign('upstream-verifier', secret);

export function authorizationUrl(upstream: Upstream, visit: Visit, wishes: Record<string, string>): Promise<string> {
  return withProvider(upstream, async (config) => {
    const oidc = await library();
    const wantsGroups = upstream.groupsClaim && config.serverMetadata().scopes_supported?.includes('groups');
    return oidc.buildAuthorizationUrl(config, {
      ...wishes,
      redirect_uri: redirectUriOf(upstream.id),
      scope: `openid email profile${wantsGroups ? ' groups' : ''}`,
      state: visit.state,
      nonce: nonceOf(visit),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifierOf(visit)),
      code_challenge_method: 'S256',
    }).href;
  });
}

/** The claims of the ID token that this answer buys, with userinfo's for those that it lacks. */
export function redeem(upstream: Upstream, visit: Visit, search: string): Promise<Record<string, unknown>> {
  return withProvider(upstream, async (config) => {
    const oidc = await library();
    const tokens = await eitherWay(upstream, () =>
      oidc.authorizationCodeGrant(config, new URL(redirectUriOf(upstream.id) + search), {
        expectedState: visit.state,
        expectedNonce: nonceOf(visit),
        pkceCodeVerifier: verifierOf(visit),
      }),
    );
    const claims = tokens.claims();
    if (!claims) throw new UpstreamRefusal('invalid', 'the answer has no ID token');
    const lacksSome = ['email', 'email_verified', 'name', upstream.groupsClaim ?? 'sub'].some(
      (name) => !(name in claims),
    );
    if (!lacksSome || !config.serverMetadata().userinfo_endpoint) return claims;
    const {
      auth_time: _time,
      sid: _sid,
      email_verified,
      ...more
    } = await oidc.fetchUserInfo(config, tokens.access_token, claims.sub);
    // It speaks only for the address that came with it.
    return { ...more, ...((claims.email ?? more.email) === more.email && { email_verified }), ...claims };
  });
}
