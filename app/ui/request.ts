// One request to Keyward's API, with nothing tried again. Pages mostly want `./api`, which adds that.
import type { ErrorBody } from '@/lib/platform/http/errors';
import type { Answer, CallTo, Method, Path } from './routes';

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

/** A function that makes requests with these headers. The answer is taken to be what its route declares. */
export const requestWith =
  (headers: Record<string, string>) =>
  async <M extends Method, P extends Path<M>>(...[method, path, body]: CallTo<M, P>): Promise<Answer<M, P>> => {
    const isJson = body !== undefined && !(body instanceof FormData);
    const response = await fetch(path, {
      method,
      headers: isJson ? { 'content-type': 'application/json', ...headers } : headers,
      body: isJson ? JSON.stringify(body) : (body as FormData | undefined),
    }).catch(() => Promise.reject(new Refusal(0)));
    if (response.status === 204) return undefined as Answer<M, P>;
    if (response.ok) return response.json().catch(() => Promise.reject(new Refusal(0)));
    const error: Partial<ErrorBody> = await response.json().catch(() => ({}));
    throw new Refusal(response.status, error.details, error.desc, Number(response.headers.get('retry-after')));
  };

export const request = requestWith({});

let knownCsrfToken: string | undefined;

/** For a page that has just signed in, and was told the token. */
export function noteCsrfToken(token: string): void {
  knownCsrfToken = token;
}

/** A request with this browser's session, and with its CSRF token if it is a write. */
export async function inSession<M extends Method, P extends Path<M>>(...call: CallTo<M, P>): Promise<Answer<M, P>> {
  if (call[0] === 'GET') return request<M, P>(...call);
  // The known token is used only once, since another tab may sign in anew at any time.
  const known = knownCsrfToken;
  knownCsrfToken = undefined;
  const token = known ?? (await request('GET', '/csrf')).csrf_token;
  return requestWith({ 'x-csrf-token': token })<M, P>(...call);
}
