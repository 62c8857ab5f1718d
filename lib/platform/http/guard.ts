import { AsyncLocalStorage } from 'node:async_hooks';
import { settings } from '@/lib/platform/config';
import { shared } from '@/lib/platform/config/shared';
import { ApiError } from './errors';

/** Who may call a route. Its result reaches the handler as `caller`. */
export interface Guard<Caller> {
  /** `public` routes answer anyone; the test of all routes keeps the list of those that may. */
  credential: 'public' | 'flow' | 'session' | 'token';
  /** The one way to present the credential, where the session's cookie is none. */
  scheme?: 'hawk' | 'basic' | 'bearer';
  /** Who, at which level and how recently, in words, for the API reference. */
  description: string;
  check(request: Request, params: Record<string, string | undefined>): Caller | Promise<Caller>;
}

const rechecks = shared('guard-rechecks', () => new AsyncLocalStorage<() => unknown>());

/** Runs a route's handler so that the gate can repeat the guard's `check`, and no handler has to pass it along. */
export const withRecheck = <T>(check: () => unknown, handle: () => T): T => rechecks.run(check, handle);

/** Throws if the caller's right has ended since the request was admitted, or returns the caller anew. Outside a route it does nothing. */
export const recheckCaller = async (): Promise<unknown> => rechecks.getStore()?.();

export const isRead = (request: Request): boolean => request.method === 'GET' || request.method === 'HEAD';

export function refuseCrossSite(request: Request): void {
  const origin = request.headers.get('origin');
  if ((origin !== null && origin !== settings().url) || request.headers.get('sec-fetch-site') === 'cross-site') {
    throw new ApiError('forbidden', 'headers', `Only pages of ${settings().url} may make this call.`, {
      Origin: 'forbidden',
    });
  }
}

export const anyone: Guard<undefined> = { credential: 'public', description: 'Anyone.', check: () => undefined };
