import type { ApiError } from '@/lib/platform/http/errors';
import { describeError as asChallengeError } from '@/lib/sync/challenge/errors';
import { describeError as asKeyServerError } from '@/lib/sync/key-server/errors';

/** The body of a refusal that no route gave, in the format that the clients of that path look for. */
export function errorBodyFor(path: string, error: ApiError): object {
  if (path.startsWith('/v1/')) return asKeyServerError(error);
  if (/^(\/index\.php\/apps\/passwords)?\/api\/1\.0\//.test(path)) return asChallengeError(error).body;
  return error;
}
