import { mediaType, readBytes } from '@/lib/platform/http/body';
import { ApiError } from '@/lib/platform/http/errors';

type Arguments = Record<string, unknown>;

/** PHP's convention: the values of `data[]`, or of `data[0]`, `data[1]` and so on, make a list. */
function gather(fields: Iterable<[string, unknown]>): Arguments {
  const gathered = new Map<string, unknown>();
  for (const [field, value] of fields) {
    const name = field.replace(/\[\d{0,3}\]$/, '');
    const list = gathered.get(name);
    if (name === field) gathered.set(name, value);
    else if (Array.isArray(list)) list.push(value);
    else gathered.set(name, [value]);
  }
  return Object.fromEntries(gathered);
}

async function readBody(request: Request, limit: number): Promise<Arguments> {
  const bytes = await readBytes(request, limit);
  if (bytes.length === 0) return {};
  try {
    const body = new Response(bytes, { headers: request.headers });
    return mediaType(request) === 'application/json' ? { ...(await body.json()) } : gather(await body.formData());
  } catch {
    throw new ApiError('bad_request', 'body', 'The body must be JSON or a form');
  }
}

/** Arguments may come in the query, as form fields or as JSON. The body wins. */
export async function readArguments(request: Request, limit: number): Promise<Arguments> {
  return { ...gather(new URL(request.url).searchParams), ...(await readBody(request, limit)) };
}
