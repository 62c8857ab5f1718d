import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { json } from '@/lib/platform/http/responses';
import { errorBodyFor } from '@/lib/runtime/server/error-body';

/** next.config.ts sends here every unknown path whose caller does not want HTML. */
const notFound = (): Response =>
  json(
    errorBodyFor(currentRequest()?.target ?? '/', new ApiError('not_found', 'path', 'There is no such route.')),
    404,
  );

export const dynamic = 'force-dynamic';
export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as POST, notFound as PUT };
