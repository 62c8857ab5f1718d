import { failingAs, KeywardError, requireText } from './errors.ts';
import type { Store } from './store.ts';
import type { AppOptions, SignInOptions } from './types.ts';

/** An app's checked options, and its place on this device. */
export interface App {
  issuer: string;
  clientId: string;
  requireContext: boolean;
  sharing: boolean;
  store: Store;
  /** Whether the app has asked for its session without waiting for Keyward. */
  isLocalFirst?: boolean;
}

/** An app that does the OpenID exchange itself. */
export interface SignInApp extends App {
  scope: string;
  resource: string | undefined;
  apiOrigins: string[];
}

const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;
const TIMEOUT_MS = 15_000;

export function parseUrl(text: string | URL, base?: string): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

/** Unlike `origin`, it also tells apart the pages of app shells, such as `capacitor://localhost`. */
export const originOf = ({ protocol, host }: Pick<URL, 'protocol' | 'host'>): string => `${protocol}//${host}`;

/** Tokens go there. */
export function secureOrigin(name: string, text: string): string {
  const url = parseUrl(text);
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK.test(url.hostname))) return url.origin;
  throw new KeywardError('misuse', { detail: `${name} must be a URL, with https unless it is on loopback` });
}

export function appOf(options: AppOptions, sharing: boolean, storeFor: (name: string) => Store): App {
  const issuer = secureOrigin('issuer', options?.issuer);
  const { clientId, requireContext = false } = options;
  requireText('clientId', clientId);
  return { issuer, clientId, requireContext, sharing, store: storeFor(`${issuer} ${clientId}`) };
}

export function signInAppOf(
  options: SignInOptions,
  defaultScope: string,
  storeFor: (name: string) => Store,
): SignInApp {
  const [scope, apiOrigins] = [options?.scope ?? defaultScope, options?.apiOrigins ?? []];
  if (typeof scope !== 'string') throw new KeywardError('misuse', { detail: 'scope must be one string, with spaces' });
  if (!Array.isArray(apiOrigins)) throw new KeywardError('misuse', { detail: 'apiOrigins must be an array' });
  const scopes = new Set(['openid', ...scope.split(/\s+/), 'app_key', options?.sharing && 'sharing'].filter(Boolean));
  return {
    ...appOf(options, scopes.has('sharing'), storeFor),
    scope: [...scopes].join(' '),
    resource: options.resource,
    apiOrigins: apiOrigins.map((origin) => secureOrigin('each of apiOrigins', origin)),
  };
}

/** `fetch`, which throws for the failures that a later try may not meet. An answer that breaks off is one of them. */
export function call(url: string, init: RequestInit): Promise<Response> {
  return failingAs('unavailable', async () => {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) });
    await response.clone().arrayBuffer();
    if (response.status >= 500) throw new KeywardError('unavailable', { detail: `status ${response.status}` });
    if (response.status === 429) {
      throw new KeywardError('rate_limited', { retryAfter: Number(response.headers.get('retry-after')) || 60 });
    }
    return response;
  });
}
