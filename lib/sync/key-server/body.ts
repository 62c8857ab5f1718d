import type { z } from 'zod';
import { DEFAULT_BODY_LIMIT, mediaType, readBytes } from '@/lib/platform/http/body';
import { tryParse } from '@/lib/platform/http/validate';
import { KeyServerError } from './errors';

const bodies = new WeakMap<Request, Buffer>();

/** The exact bytes, which both the Hawk check and the parser need. */
export async function bodyBytes(request: Request): Promise<Buffer> {
  if (request.headers.has('transfer-encoding')) throw new KeyServerError('lengthRequired');
  const bytes = bodies.get(request) ?? (await readBytes(request, DEFAULT_BODY_LIMIT));
  bodies.set(request, bytes);
  return bytes;
}

/** No body at all counts as `{}`. */
export async function bodyJson(request: Request): Promise<unknown> {
  const bytes = await bodyBytes(request);
  if (bytes.length === 0) return {};
  if (mediaType(request) !== 'application/json') {
    throw new KeyServerError('invalidJson', 'The body must be application/json');
  }
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new KeyServerError('invalidJson');
  }
}

export function checkParameters<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  const result = tryParse(schema, body);
  if (result.success) return result.data;
  const { issues } = result.error;
  const missing = issues.find(({ input }) => input === undefined);
  if (missing) throw new KeyServerError('missingParameter', `${missing.path.join('.')} is required`);
  throw new KeyServerError('invalidParameter', `${issues[0]?.path.join('.') || 'body'}: ${issues[0]?.message}`);
}
