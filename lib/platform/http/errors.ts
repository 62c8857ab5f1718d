const STATUSES = {
  bad_request: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  gone: 410,
  request_entity_too_large: 413,
  too_many_requests: 429,
  internal: 500,
  service_unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUSES;
export type ErrorOrigin = 'body' | 'query' | 'path' | 'headers' | 'acr' | 'unknown';

export interface ErrorBody {
  code: ErrorCode;
  origin: ErrorOrigin;
  desc: string;
  details: Record<string, string>;
}

/** A refusal that the caller is meant to read. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly status: number;

  constructor(
    readonly code: ErrorCode,
    readonly origin: ErrorOrigin,
    desc: string,
    readonly details: Record<string, string> = {},
    /** Seconds, for the Retry-After header. */
    readonly retryAfter?: number,
  ) {
    super(desc);
    this.status = STATUSES[code];
  }

  toJSON(): ErrorBody {
    return { code: this.code, origin: this.origin, desc: this.message, details: this.details };
  }
}

/** By name, since `instanceof` fails between the server's and Next's copies of the class. */
export const isApiError = (error: unknown): error is ApiError => error instanceof Error && error.name === 'ApiError';

export const wrongMethod = (): ApiError =>
  new ApiError('method_not_allowed', 'unknown', 'This path does not take that method.');
