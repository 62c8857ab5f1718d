import { ApiError } from './errors';

export const DEFAULT_BODY_LIMIT = 64 * 1024;

/** Reads a body, and gives up as soon as it is known to be larger than `limit` bytes. */
export async function readBytes(request: Request, limit: number): Promise<Buffer<ArrayBuffer>> {
  const tooLarge = () =>
    new ApiError('request_entity_too_large', 'body', `The body is larger than ${limit} bytes.`, { size: 'invalid' });
  if (Number(request.headers.get('content-length')) > limit) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
      size += chunk.byteLength;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch {
    throw new ApiError('bad_request', 'body', 'The body was cut short.');
  }
  if (size > limit) throw tooLarge();
  return Buffer.concat(chunks);
}

export const mediaType = (request: Request): string =>
  request.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';

export async function readJson(request: Request, limit: number): Promise<unknown> {
  // A form on another site can send any body, but not with this media type.
  if (mediaType(request) !== 'application/json') {
    throw new ApiError('bad_request', 'headers', 'The body must be application/json.', { 'Content-Type': 'malformed' });
  }
  const bytes = await readBytes(request, limit);
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new ApiError('bad_request', 'body', 'The body is not valid JSON in UTF-8.', { body: 'malformed' });
  }
}
