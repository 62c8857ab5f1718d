import { log } from '@/lib/platform/config';
import { driverError, isLockedOut, isMissingReference, isTransient } from '@/lib/platform/db/errors';
import { ApiError, isApiError } from './errors';

export const json = (body: unknown, status = 200): Response => Response.json(body, { status });

export const created = (body: unknown): Response => json(body, 201);

export const noContent = (): Response => new Response(null, { status: 204 });

export function redirect(url: string): Response {
  const href = url.replaceAll('&', '&amp;').replaceAll('"', '&quot;');
  return new Response(`<a href="${href}">Found</a>`, {
    status: 302,
    headers: { location: url, 'content-type': 'text/html; charset=utf-8' },
  });
}

export function withCookies(response: Response, cookies: string[]): Response {
  for (const cookie of cookies) response.headers.append('set-cookie', cookie);
  return response;
}

/** Turns anything thrown into what the caller may know of it, and logs what was not expected. */
export function toApiError(error: unknown): ApiError {
  if (isApiError(error)) return error;
  if (isMissingReference(error)) {
    return new ApiError('conflict', 'unknown', 'Something that this request refers to was just removed.');
  }
  if (isTransient(error)) {
    log().warn(
      { err: driverError(error) },
      isLockedOut(error) ? 'A request gave up on a lock' : 'The database is unavailable',
    );
    return new ApiError('service_unavailable', 'unknown', 'The service is unavailable. Try again shortly.', {}, 5);
  }
  log().error({ err: driverError(error) }, 'A request failed');
  return new ApiError('internal', 'unknown', 'Something went wrong on the server.');
}

export function errorResponse(thrown: unknown): Response {
  const error = toApiError(thrown);
  const response = json(error, error.status);
  if (error.retryAfter) response.headers.set('retry-after', String(error.retryAfter));
  if (error.code === 'unauthorized') response.headers.set('www-authenticate', 'Bearer');
  return response;
}
