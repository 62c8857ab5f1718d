import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { publicUrl } from '@/lib/platform/config';
import type { ApiError } from '@/lib/platform/http/errors';
import { json, toApiError } from '@/lib/platform/http/responses';

/** For what the protocol gives no number: an unknown path or method, plain HTTP, or a fault. */
const OTHER_ERRNO = 999;

export const ERRORS = {
  accountExists: { errno: 101, status: 400, message: 'Account already exists' },
  unknownAccount: { errno: 102, status: 400, message: 'Unknown account' },
  incorrectPassword: { errno: 103, status: 400, message: 'Incorrect password' },
  unverified: { errno: 104, status: 400, message: 'Unverified account' },
  invalidJson: { errno: 105, status: 400, message: 'The body is not valid JSON' },
  invalidParameter: { errno: 106, status: 400, message: 'A parameter is invalid' },
  missingParameter: { errno: 107, status: 400, message: 'A parameter is missing' },
  invalidSignature: { errno: 108, status: 401, message: 'Invalid request signature' },
  invalidToken: { errno: 109, status: 401, message: 'Unknown credentials' },
  staleTimestamp: { errno: 110, status: 401, message: 'Stale timestamp' },
  lengthRequired: { errno: 111, status: 411, message: 'A body needs a Content-Length header' },
  tooLarge: { errno: 112, status: 413, message: 'The body is too large' },
  tooManyRequests: { errno: 113, status: 429, message: 'Too many requests' },
  unavailable: { errno: 201, status: 503, message: 'The service is busy' },
  httpsRequired: { errno: OTHER_ERRNO, status: 400, message: 'HTTPS required' },
} as const;

export const errorView = z.looseObject({
  code: z.int(),
  errno: z.int(),
  error: z.string(),
  message: z.string(),
  info: z.url(),
  retryAfter: z.int().optional(),
});
export type ErrorView = z.infer<typeof errorView>;

export class KeyServerError extends Error {
  override readonly name = 'KeyServerError';

  constructor(
    readonly kind: keyof typeof ERRORS,
    message: string = ERRORS[kind].message,
    /** Further members of the error body. */
    readonly fields: Record<string, string | number> = {},
    readonly wwwAuthenticate = 'Hawk',
  ) {
    super(message);
  }
}

const isOwn = (error: unknown): error is KeyServerError => error instanceof Error && error.name === 'KeyServerError';

function view(code: number, errno: number, message: string): ErrorView {
  return { code, errno, error: STATUS_CODES[code] ?? 'Error', message, info: publicUrl(`/v1/errors#${errno}`) };
}

const SHARED_REFUSALS: Partial<Record<ApiError['code'], keyof typeof ERRORS>> = {
  bad_request: 'invalidJson',
  // The account was deleted while the request ran.
  conflict: 'unknownAccount',
  // The address is disabled, or sign-up is closed to it.
  forbidden: 'invalidParameter',
  request_entity_too_large: 'tooLarge',
  too_many_requests: 'tooManyRequests',
  service_unavailable: 'unavailable',
};

/** Anything thrown, in this API's words: limits, admission and the database refuse in those of the rest of Keyward. */
export function describeError(thrown: unknown): ErrorView {
  if (isOwn(thrown)) {
    const { status, errno } = ERRORS[thrown.kind];
    return { ...view(status, errno, thrown.message), ...thrown.fields };
  }
  const error = toApiError(thrown);
  const kind = SHARED_REFUSALS[error.code];
  const { status, errno } = kind ? ERRORS[kind] : { status: error.status, errno: OTHER_ERRNO };
  return { ...view(status, errno, error.message), retryAfter: error.retryAfter };
}

export function refusal(thrown: unknown): Response {
  const body = describeError(thrown);
  const response = json(body, body.code);
  if (body.retryAfter) response.headers.set('retry-after', String(body.retryAfter));
  if (isOwn(thrown) && body.code === 401) response.headers.set('www-authenticate', thrown.wwwAuthenticate);
  return response;
}
