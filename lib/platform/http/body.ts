import { shared } from '@/lib/platform/config/shared';
import { currentRequest } from './context';
import { ApiError } from './errors';
import { Turns } from './turns';

export const DEFAULT_BODY_LIMIT = 64 * 1024;

const STALLED_MS = 20_000;

/** A larger body is read only in its turn, which lasts until it is answered. Until then it waits in the network. */
const largeBodies = shared(
  'large-bodies',
  () => new Turns({ capacity: 32 * 1024 * 1024, atOnceEach: 2, waiting: 256, waitingEach: 64 }),
);

export const bodyTooLarge = (limit: number): ApiError =>
  new ApiError('request_entity_too_large', 'body', `The body is larger than ${limit} bytes.`, { size: 'invalid' });

const cutShort = (): ApiError => new ApiError('bad_request', 'body', 'The body was cut short.');

/** Others wait for the turn that a stalled sender holds. */
function unlessStalled<T>(read: Promise<T>): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const timer = setTimeout(reject, STALLED_MS);
  read.then(resolve, reject).finally(() => clearTimeout(timer));
  return promise;
}

/**
 * Reads a body, and gives up as soon as it is known to be larger than `limit` bytes. Large bodies take turns by their
 * `sender`, which is the caller's address unless the route knows better.
 */
export async function readBytes(request: Request, limit: number, sender?: string): Promise<Buffer<ArrayBuffer>> {
  const declared = Number(request.headers.get('content-length'));
  if (declared > limit) throw bodyTooLarge(limit);
  const reader = request.body?.getReader();
  const chunks: Uint8Array[] = [];
  let [size, hasTurn] = [0, false];
  /** Chunks that are copied as they come die young, and so are collected soon. */
  let whole: Buffer<ArrayBuffer> | undefined;
  while (reader) {
    const context = !hasTurn && Math.max(declared, size) > DEFAULT_BODY_LIMIT && currentRequest();
    if (context) {
      hasTurn = await largeBodies.takeForRequest(sender ?? context.address, declared || limit);
      if (!hasTurn) throw cutShort();
      if (declared) whole = Buffer.alloc(declared);
    }
    const read = hasTurn ? unlessStalled(reader.read()) : reader.read();
    const { done, value } = await read.catch(() => {
      // Frees it now. Senders who leave one after another would outrun the collector.
      whole?.buffer.transfer(0);
      throw cutShort();
    });
    if (done) break;
    if (size + value.byteLength > limit) throw bodyTooLarge(limit);
    if (whole) whole.set(value, size);
    else chunks.push(value);
    size += value.byteLength;
  }
  return whole?.subarray(0, size) ?? Buffer.concat(chunks);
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
