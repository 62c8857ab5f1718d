import { currentRequest } from '@/lib/http/context';
import { ApiError } from '@/lib/http/errors';
import { json } from '@/lib/http/responses';
import { errorBodyFor } from '@/lib/server/error-body';

/** next.config.js sends here every unknown path whose caller does not want HTML. */
const notFound = (): Response =>
  json(
    errorBodyFor(currentRequest()?.target ?? '/', new ApiError('not_found', 'path', 'There is no such route.')),
    404,
  );

export const dynamic = 'force-dynamic';
export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as POST, notFound as PUT };
