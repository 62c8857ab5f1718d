// Every call to another provider. A sign-in caches nothing, so new keys and endpoints there count at once, on every node.
import type { ClientAuth, Configuration, CustomFetch } from 'openid-client';
import { settings } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { shared } from '@/lib/platform/config/shared';
import { epochSeconds } from '@/lib/platform/config/time';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { sign, unseal } from '@/lib/platform/secrets';
import { claimAt } from './claims';
import { entraTenant, isSharedIssuer } from './entra';
import { redirectUriOf, type Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

export const GOOGLE = 'https://accounts.google.com';
export const DEADLINE_SECONDS = 5;
/** How far the two clocks may differ, in seconds. */
export const CLOCK_TOLERANCE = 30;

export type Claims = Record<string, unknown>;

/** What is needed to call a provider, which need not be stored yet. */
export type Endpoint = Pick<Upstream, 'id' | 'issuer' | 'clientId' | 'secret'>;

/** Loaded on first use: most instances have no other provider. */
const library = () => import('openid-client');

const waiting = shared('upstream requests', () => new Map<string, number>());

/** A provider that hangs may hold a quarter of this process's requests, and leaves the rest to other sign-ins. */
export async function waitingFor<T>(what: string, work: () => Promise<T>): Promise<T> {
  const count = (step: number): void => void waiting.set(what, (waiting.get(what) ?? 0) + step);
  if ((waiting.get(what) ?? 0) >= Math.ceil(settings().maxRequests / 4))
    throw new UpstreamRefusal('unavailable', 'too many calls are waiting');
  count(1);
  return work().finally(() => count(-1));
}

/** A provider that has been discovered, and what its latest HTTP answer showed. */
export interface Connection {
  config: Configuration;
  latest: { url?: string; status?: number; clockDifference?: number };
}

/** Discovery lists what a provider can take, but it may hold each client to one of those. */
const WAYS = ['ClientSecretPost', 'ClientSecretBasic'] as const;
type Way = (typeof WAYS)[number];

const lastWay = new Map<string, Way>();

async function discover(
  { id, issuer, clientId, secret }: Endpoint,
  latest: Connection['latest'],
): Promise<Configuration> {
  const oidc = await library();
  const authenticate: ClientAuth = (server, ...rest) => {
    // The form first: many providers do not undo the encoding that RFC 6749 puts on Basic.
    const takesForm = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    const way = lastWay.get(id) ?? WAYS[takesForm ? 0 : 1];
    lastWay.set(id, way);
    oidc[way](unseal('upstream-secret', secret).toString())(server, ...rest);
  };
  const call: CustomFetch = async (url, init) => {
    Object.assign(latest, { url, status: undefined });
    const response = await fetchOutside(url, init as RequestInit);
    const { status, headers } = response;
    // A cache keeps the `Date` of the answer that it stored.
    const theirTime = Date.parse(headers.get('date') ?? '') / 1000 + Number(headers.get('age'));
    Object.assign(latest, { status }, theirTime > 0 && { clockDifference: theirTime - epochSeconds() });
    return response;
  };
  return oidc.discovery(new URL(issuer), clientId, undefined, authenticate, {
    timeout: DEADLINE_SECONDS,
    [oidc.customFetch]: call,
    execute: [oidc.enableNonRepudiationChecks, ...(issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [])],
  });
}

/** What openid-client throws. */
interface Failure {
  name?: string;
  code?: string;
  status?: number;
  error?: string;
  error_description?: string;
  cause?: Failure & { attribute?: string; body?: Claims; claims?: Claims };
}

export function refusesClient(thrown: unknown): boolean {
  const { error, status } = thrown as Failure;
  return error === 'invalid_client' || error === 'unauthorized_client' || (status === 401 && error !== 'invalid_grant');
}

/** Makes a request to the token endpoint and, if the secret is refused, makes it again with the secret sent the other way. */
export function eitherWay<T>({ id }: Endpoint, request: () => Promise<T>): Promise<T> {
  const before = lastWay.get(id);
  return request().catch((error: unknown) => {
    if (!refusesClient(error)) throw error;
    const refused = before ?? lastWay.get(id);
    lastWay.set(id, refused === WAYS[0] ? WAYS[1] : WAYS[0]);
    return request();
  });
}

const isSilence = (error: unknown): boolean =>
  error instanceof TypeError || /^OAUTH_(TIMEOUT|ABORT|RESPONSE_IS_NOT_CONFORM)$/.test(String((error as Failure).code));

/** In seconds, how far the provider's clock is ahead. Entra dates its tokens five minutes back. */
const clockDifferenceOf = ({ iss, iat }: Claims, latest: Connection['latest']): number =>
  entraTenant(iss) ? (latest.clockDifference ?? 0) : Math.round(Number(iat)) - epochSeconds();

export const describeClock = (difference: number): string =>
  `its clock is ${Math.abs(difference)} s ${difference > 0 ? 'ahead of' : 'behind'} Keyward's`;

function describe(thrown: unknown, latest: Connection['latest']): string {
  const { code, error, error_description, cause } = thrown as Failure;
  const { url, status } = latest;
  const badlyDated = code === 'OAUTH_JWT_TIMESTAMP_CHECK_FAILED' && cause?.cause?.claims;
  const parts = [
    status !== 200 && `${url} ${status ? `answered ${status}` : 'failed'}`,
    reasonOf(thrown),
    ...[error, error_description].map((text) => typeof text === 'string' && text.replace(/\s+/g, ' ').slice(0, 500)),
    badlyDated && describeClock(clockDifferenceOf(badlyDated, latest)),
  ];
  return parts.filter(Boolean).join(': ');
}

/** Throws nothing but an `UpstreamRefusal`. */
export async function connect<T>(endpoint: Endpoint, work: (connection: Connection) => Promise<T>): Promise<T> {
  const latest = {};
  let config: Configuration | undefined;
  try {
    config = await discover(endpoint, latest);
    return await work({ config, latest });
  } catch (error) {
    if (error instanceof UpstreamRefusal) throw error;
    const { cause } = error as Failure;
    const message = describe(error, latest);
    if (!config && cause?.attribute === 'issuer') {
      const issuer = String(cause.body?.issuer).slice(0, 500);
      throw new UpstreamRefusal('unavailable', `it calls itself ${issuer}`, { issuer });
    }
    if (!config || isSilence(error)) throw new UpstreamRefusal('unavailable', message);
    if (!(error instanceof (await library()).AuthorizationResponseError)) throw new UpstreamRefusal('invalid', message);
    throw new UpstreamRefusal('declined', message, { error: error.error });
  }
}

/** `connect`, for a request that waits for the outcome. */
const withProvider = <T>(upstream: Upstream, work: (connection: Connection) => Promise<T>): Promise<T> =>
  waitingFor(upstream.id, () => connect(upstream, work));

/** The values that tie one visit's answer to its request. Only `state` is ever seen by the browser's history. */
export interface AuthorizationRequest {
  state: string;
  secret: string;
}

const nonceOf = ({ secret }: AuthorizationRequest): string => sign('upstream-nonce', secret);
const verifierOf = ({ secret }: AuthorizationRequest): string => sign('upstream-verifier', secret);

export function authorizationUrl(
  upstream: Upstream,
  pending: AuthorizationRequest,
  wishes: Record<string, string>,
): Promise<string> {
  return withProvider(upstream, async ({ config }) => {
    const oidc = await library();
    const wantsGroups = upstream.groupsClaim && config.serverMetadata().scopes_supported?.includes('groups');
    return oidc.buildAuthorizationUrl(config, {
      ...wishes,
      redirect_uri: redirectUriOf(upstream.id),
      scope: `openid email profile${wantsGroups ? ' groups' : ''}`,
      state: pending.state,
      nonce: nonceOf(pending),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifierOf(pending)),
      code_challenge_method: 'S256',
    }).href;
  });
}

/** What a provider sent for one sign-in, with signature, audience and nonce checked. */
export interface Answer {
  idToken: Claims;
  /** The ID token as it came, for signing out at the provider. */
  rawIdToken?: string;
  /** Asked for only if the ID token lacks something. */
  userinfo?: Claims;
  /** A refusal will come again, as from AD FS. An outage will pass. */
  userinfoFailure?: { isOutage: boolean; message: string };
  /** The issuer stands for every Entra tenant. */
  isShared: boolean;
  /** In seconds, how far the provider's clock is ahead. */
  clockDifference: number;
  signOutUrl: string | null;
}

async function askUserinfo({ config, latest }: Connection, token: string, subject: string): Promise<Partial<Answer>> {
  try {
    return { userinfo: await (await library()).fetchUserInfo(config, token, subject) };
  } catch (error) {
    const { status = 503 } = latest;
    const message = describe(error, latest);
    const isUnreadable = /^OAUTH_(PARSE_ERROR|RESPONSE_IS_NOT_JSON)$/.test(String((error as Failure).code));
    // Userinfo answered, but about someone else, or under a wrong signature.
    if (status === 200 && !isUnreadable) throw new UpstreamRefusal('invalid', `userinfo: ${message}`);
    return { userinfoFailure: { isOutage: status < 400 || status >= 500 || [408, 429].includes(status), message } };
  }
}

function signOutUrlOf(
  config: Configuration,
  { buildEndSessionUrl }: Awaited<ReturnType<typeof library>>,
): string | null {
  try {
    const { href } = buildEndSessionUrl(config);
    return href.length <= 2000 ? href : null;
  } catch {
    // The provider has no sign-out endpoint, or one that is not https.
    return null;
  }
}

/** Trades the code in the query `search` for the provider's claims. */
export function redeem(upstream: Upstream, pending: AuthorizationRequest, search: string): Promise<Answer> {
  return withProvider(upstream, async (connection) => {
    const { config, latest } = connection;
    const oidc = await library();
    const tokens = await eitherWay(upstream, () =>
      oidc.authorizationCodeGrant(config, new URL(redirectUriOf(upstream.id) + search), {
        expectedState: pending.state,
        expectedNonce: nonceOf(pending),
        pkceCodeVerifier: verifierOf(pending),
      }),
    );
    const idToken = tokens.claims();
    if (!idToken) throw new UpstreamRefusal('invalid', 'the answer has no ID token');
    const { issuer, userinfo_endpoint } = config.serverMetadata();
    const wanted = [upstream.emailClaim ?? ['email', 'email_verified'], upstream.groupsClaim ?? [], 'name'].flat();
    const asks = userinfo_endpoint && wanted.some((name) => claimAt(idToken, name) === undefined);
    return {
      idToken,
      rawIdToken: tokens.id_token,
      isShared: [upstream.issuer, issuer].some(isSharedIssuer),
      clockDifference: clockDifferenceOf(idToken, latest),
      signOutUrl: signOutUrlOf(config, oidc),
      ...(asks && (await askUserinfo(connection, tokens.access_token, idToken.sub))),
    };
  });
}
