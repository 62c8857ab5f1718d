import type { ErrorBody } from '@/lib/platform/http/errors';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** The server's refusal. A request that got no answer has status 0. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly details: ErrorBody['details'] = {},
    desc = `HTTP ${status}`,
    readonly retryAfter = 0,
  ) {
    super(desc);
  }
}

/** The write may have happened all the same, and only its answer been lost. */
export const isUnanswered = (error: unknown): boolean =>
  error instanceof Refusal && (error.status === 0 || error.status > 500);

export const detailsOf = (error: unknown): ErrorBody['details'] => (error instanceof Refusal ? error.details : {});

export async function request<T = undefined>(
  method: Method,
  path: string,
  body?: unknown,
  headers: Record<string, string> = {},
): Promise<T> {
  const isJson = body !== undefined && !(body instanceof FormData);
  const response = await fetch(path, {
    method,
    headers: isJson ? { 'content-type': 'application/json', ...headers } : headers,
    body: isJson ? JSON.stringify(body) : (body as FormData | undefined),
  }).catch(() => Promise.reject(new Refusal(0)));
  if (response.status === 204) return undefined as T;
  if (response.ok) return response.json().catch(() => Promise.reject(new Refusal(0)));
  const error: Partial<ErrorBody> = await response.json().catch(() => ({}));
  throw new Refusal(response.status, error.details, error.desc, Number(response.headers.get('retry-after')));
}

/** Never resolves, so that whatever was busy stays so until the next page arrives. */
export function leaveFor(url: string, { replace = false } = {}): Promise<never> {
  location[replace ? 'replace' : 'assign'](url);
  return new Promise(() => {});
}

export function reload(): Promise<never> {
  location.reload();
  return new Promise(() => {});
}

let knownCsrfToken: string | undefined;

/** For a page that has just signed in, and was told the token. */
export function noteCsrfToken(token: string): void {
  knownCsrfToken = token;
}

async function write<T>(method: Method, path: string, body?: unknown): Promise<T> {
  // It serves once: another tab may sign in anew at any time.
  const known = knownCsrfToken;
  knownCsrfToken = undefined;
  const token = known ?? (await request<{ csrf_token: string }>('GET', '/csrf')).csrf_token;
  return request(method, path, body, { 'x-csrf-token': token });
}

/** A call as this browser's session. Where it needs the keyring's proof and this browser is unlocked, it gives that first. */
export function asSession<T = undefined>(method: Method, path: string, body?: unknown): Promise<T> {
  const call = (): Promise<T> => (method === 'GET' ? request(method, path) : write(method, path, body));
  return call().catch(async (error: unknown) => {
    const { proof, account = '' } = detailsOf(error);
    const browser = proof === 'required' && account && (await import('@/app/vault/this-browser'));
    const key = browser && (await browser.recallKey(account));
    if (!browser || !key) throw error;
    await browser.showProof(key);
    return call();
  });
}

/** Where the session has ended or falls short, signs in or steps up and comes back to `returnTo`. Rethrows all else. */
export function stepUp(error: unknown, returnTo = location.pathname + location.search): Promise<never> {
  const { required_acr: level, max_age: maxAge, proof } = detailsOf(error);
  const unlock = proof === 'required';
  if (!level && !unlock && !(error instanceof Refusal && error.status === 401)) throw error;
  return leaveFor(signInPath({ returnTo, level, maxAge, unlock }));
}

/** A call from a signed-in page. */
export const api = <T = undefined>(method: Method, path: string, body?: unknown): Promise<T> =>
  asSession<T>(method, path, body).catch(stepUp);
