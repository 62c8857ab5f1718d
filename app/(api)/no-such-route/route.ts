import { ApiError } from '@/lib/http/errors';
import { errorResponse } from '@/lib/http/responses';

/** next.config.js sends here every unknown path whose caller does not want HTML. */
const notFound = (): Response => errorResponse(new ApiError('not_found', 'path', 'There is no such route.'));

export const dynamic = 'force-dynamic';
export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as POST, notFound as PUT };
