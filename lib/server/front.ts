import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { sql } from 'drizzle-orm';
import { publicUrl } from '@/lib/config';
import { db } from '@/lib/db';
import { DEFAULT_BODY_LIMIT } from '@/lib/http/body';
import { currentRequest, requests } from '@/lib/http/context';
import { ApiError } from '@/lib/http/errors';
import { pagesSlot } from '@/lib/http/pages';
import { toApiError } from '@/lib/http/responses';
import { engineSlot } from '@/lib/oidc/engine';
import { describeRequest, pinPublicOrigin } from './context';
import { setSecurityHeaders } from './headers';

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const ENGINE_PATH = /^\/(_\/|\.well-known\/(openid-configuration|oauth-authorization-server)$)/;
const BROWSER_ENDPOINTS = new Set(['/_/oauth2/auth', '/_/oauth2/sessions/logout']);

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response
    .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
    .end(JSON.stringify(body));
}

export function sendError(response: ServerResponse, error: ApiError): void {
  if (error.retryAfter) response.setHeader('retry-after', error.retryAfter);
  sendJson(response, error.status, error);
}

/** A form posted from the app's site carries no SameSite=Lax cookie. The same request as a GET does. */
async function repeatAsGet(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
  const query = new URLSearchParams(await text(request));
  response.writeHead(303, { location: `${publicUrl(path)}?${query}` }).end();
}

const callbacks = new WeakMap<object, Handler>();

async function toEngine(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
  const length = Number(request.headers['content-length']);
  if (length > DEFAULT_BODY_LIMIT) {
    throw new ApiError('request_entity_too_large', 'body', `The body is larger than ${DEFAULT_BODY_LIMIT} bytes.`, {
      size: 'invalid',
    });
  }
  if (request.method === 'POST' && length >= 0 && BROWSER_ENDPOINTS.has(path))
    return repeatAsGet(request, response, path);
  const engine = engineSlot.get();
  const callback = callbacks.get(engine) ?? engine.callback();
  callbacks.set(engine, callback);
  await callback(request, response);
}

/** Next.js answers a method that a route lacks with an empty 405, where the API promises its error body. */
function explainWrongMethod(response: ServerResponse): void {
  const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
  response.end = (...args: unknown[]) => {
    if (response.statusCode !== 405 || response.headersSent || response.hasHeader('content-type')) return end(...args);
    response.setHeader('content-type', 'application/json');
    return end(JSON.stringify(new ApiError('method_not_allowed', 'unknown', 'This path does not take that method.')));
  };
}

/** The listener in front of everything: the engine gets its own paths directly, and Next.js all others. */
export function createFront(next: Handler, dev: boolean): RequestListener {
  pagesSlot.set((request, response, target) => {
    Object.assign(request, { method: 'GET', url: target });
    Object.assign(currentRequest() ?? {}, { target, fromEngine: true });
    return next(request, response);
  });

  const dispatch: Handler = async (request, response) => {
    const [path = '/'] = (request.url ?? '/').split('?');
    if (!path.startsWith('/')) throw new ApiError('bad_request', 'path', 'The request target must be a path.');
    if (path === '/healthz') return sendJson(response, 200, { status: 'ok' });
    if (path === '/readyz') {
      await db.execute(sql`select 1`);
      return sendJson(response, 200, { status: 'ok' });
    }
    pinPublicOrigin(request);
    setSecurityHeaders(request, response, dev);
    if (ENGINE_PATH.test(path)) return toEngine(request, response, path);
    explainWrongMethod(response);
    return next(request, response);
  };

  return (request, response) => {
    const context = describeRequest(request);
    response.setHeader('x-request-id', context.id);
    requests.run(context, () =>
      dispatch(request, response).catch((thrown: unknown) => {
        const error = toApiError(thrown);
        if (response.headersSent) response.destroy();
        else sendError(response, error);
      }),
    );
  };
}
