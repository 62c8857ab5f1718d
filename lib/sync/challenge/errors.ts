import { z } from 'zod';
import { isMissingReference } from '@/lib/platform/db/errors';
import { toApiError } from '@/lib/platform/http/responses';

/** Clients recognise an error by the checksum of its message, so these words can never change. */
const STATUSES = {
  'HTTPS required': 400,
  'Secret invalid': 400,
  'Challenge required': 400,
  'Email address or app token invalid': 401,
  'Passphrase invalid': 401,
  'Client-side encryption disabled': 403,
  'Too many failed login attempts': 403,
  'Not found': 404,
  'Authorized session required': 412,
} as const;

export class ChallengeError extends Error {
  override readonly name = 'ChallengeError';
  readonly status: number;

  constructor(override readonly message: keyof typeof STATUSES) {
    super(message);
    this.status = STATUSES[message];
  }
}

const isChallengeError = (error: unknown): error is ChallengeError =>
  error instanceof Error && error.name === 'ChallengeError';

/** CRC-32/BZIP2, least significant byte first. Unlike zlib's CRC-32, it is not reflected. */
export function errorId(message: string): string {
  let crc = -1;
  for (const byte of Buffer.from(message)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  const id = Buffer.alloc(4);
  id.writeInt32LE(~crc);
  return id.toString('hex');
}

export const errorView = z.object({
  status: z.literal('error'),
  id: z.union([z.string(), z.literal(0)]),
  message: z.string(),
});

interface Described {
  status: number;
  body: z.infer<typeof errorView>;
  retryAfter?: number;
}

/** Anything thrown, in this API's words. */
export function describeError(thrown: unknown): Described {
  // All that this API writes refers to the caller's token or account, so one of those has just gone.
  if (isMissingReference(thrown)) return describeError(new ChallengeError('Email address or app token invalid'));
  const error = isChallengeError(thrown) ? thrown : toApiError(thrown);
  const retryAfter = 'retryAfter' in error ? error.retryAfter : undefined;
  if (error.status >= 500) {
    return { status: 503, body: { status: 'error', id: 0, message: 'Unable to complete request' }, retryAfter };
  }
  const message = error.status === 429 ? 'Too many requests' : error.message;
  return { status: error.status, body: { status: 'error', id: errorId(message), message }, retryAfter };
}
