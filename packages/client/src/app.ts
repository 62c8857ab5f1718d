import { KeywardError, requireText } from './errors.ts';
import type { Store } from './store.ts';
import type { AppOptions } from './types.ts';

/** An app's checked options, and its place on this device. */
export interface App {
  issuer: string;
  clientId: string;
  requireContext: boolean;
  sharing: boolean;
  store: Store;
}

const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;
const TIMEOUT_MS = 15_000;

function originOf(issuer: string): string {
  const url = URL.canParse(issuer) ? new URL(issuer) : undefined;
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK.test(url.hostname))) return url.origin;
  throw new KeywardError('misuse', { detail: "issuer must be Keyward's URL, with https unless it is on loopback" });
}

export function appOf(options: AppOptions, sharing: boolean, storeFor: (name: string) => Store): App {
  const issuer = originOf(options?.issuer);
  const { clientId, requireContext = false } = options;
  requireText('clientId', clientId);
  return { issuer, clientId, requireContext, sharing, store: storeFor(`${issuer} ${clientId}`) };
}

/** `fetch`, which throws for the failures that a later try may not meet. */
export async function call(url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((cause: unknown) => {
    throw new KeywardError('unavailable', { cause });
  });
  if (response.status >= 500) throw new KeywardError('unavailable', { detail: `status ${response.status}` });
  if (response.status === 429) {
    throw new KeywardError('rate_limited', { retryAfter: Number(response.headers.get('retry-after')) || 60 });
  }
  return response;
}
