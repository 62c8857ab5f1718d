import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { publicUrl } from '@/lib/platform/config';
import { bodyTooLarge, DEFAULT_BODY_LIMIT } from '@/lib/platform/http/body';
import { currentRequest, requests } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { pagesSlot } from '@/lib/platform/http/pages';
import { toApiError } from '@/lib/platform/http/responses';
import { engineSlot } from '@/lib/signin/oidc/engine';
import type { Admission } from './admission';
import { databaseIsAvailable, isBehindDatabase } from './availability';
import { describeRequest, pinPublicOrigin } from './context';
import { setSecurityHeaders } from './headers';
import type { Watch } from './observe';
import { answerProgramsInJson } from './programs';
import { sendError, sendJson, turnAway } from './refusals';
import { discardUnreadBody } from './response';
import { takeShortcut } from './shortcuts';

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const ENGINE_PATH = /^\/(_\/|device(\/[\w-]*)?$|\.well-known\/(openid-configuration|oauth-authorization-server)$)/;
const BROWSER_ENDPOINTS = new Set(['/_/oauth2/auth', '/_/oauth2/sessions/logout']);
const NEEDS_NO_DATABASE = /^\/(_next\/static\/|_\/oauth2\/jwks$|\.well-known\/openid-configuration$)/;

/** A form posted from the app's site carries no SameSite=Lax cookie. The same request as a GET does. */
async function repeatAsGet(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
  let form = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    form = Buffer.concat([form, chunk]);
    if (form.length > DEFAULT_BODY_LIMIT) throw bodyTooLarge(DEFAULT_BODY_LIMIT);
  }
  const query = new URLSearchParams(form.toString());
  response.writeHead(303, { location: `${publicUrl(path)}?${query}` }).end();
}

/** Next.js would answer 500 to a parameter that it cannot decode. */
function checkPath(path: string): void {
  if (!path.startsWith('/')) throw new ApiError('bad_request', 'path', 'The request target must be a path.');
  try {
    decodeURIComponent(path);
  } catch {
    throw new ApiError('bad_request', 'path', 'The path is not percent-encoded UTF-8.', { path: 'malformed' });
  }
}

const callbacks = new WeakMap<object, Handler>();

async function toEngine(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
  if (Number(request.headers['content-length']) > DEFAULT_BODY_LIMIT) throw bodyTooLarge(DEFAULT_BODY_LIMIT);
  if (request.method === 'POST' && BROWSER_ENDPOINTS.has(path)) return repeatAsGet(request, response, path);
  const engine = engineSlot.get();
  const callback = callbacks.get(engine) ?? engine.callback();
  callbacks.set(engine, callback);
  await callback(request, response);
}

interface FrontParts {
  next: Handler;
  admission: Admission;
  watch: Watch | undefined;
  dev: boolean;
}

/** The listener in front of everything: the engine gets its own paths directly, and Next.js all others. */
export function createFront({ next, admission, watch, dev }: FrontParts): RequestListener {
  pagesSlot.set((request, response, target) => {
    Object.assign(request, { method: 'GET', url: target });
    Object.assign(currentRequest() ?? {}, { target, fromEngine: true });
    return next(request, response);
  });

  async function dispatch(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    try {
      checkPath(path);
      pinPublicOrigin(request);
      setSecurityHeaders(request, response, dev);
      // In development Next.js serves its own routes, so that they reload.
      if (!dev && (await takeShortcut(request, response))) return;
      await (ENGINE_PATH.test(path) ? toEngine(request, response, path) : next(request, response));
    } catch (thrown) {
      if (request.socket.destroyed) return;
      const error = toApiError(thrown);
      if (response.headersSent) response.destroy();
      else sendError(response, error);
    }
  }

  return (request, response) => {
    const [path = '/'] = (request.url ?? '/').split('?', 1);
    if (path === '/readyz' && isBehindDatabase()) return turnAway(request, response, 'outdated');
    if (path === '/healthz' || (path === '/readyz' && databaseIsAvailable())) {
      return sendJson(response, 200, { status: 'ok' });
    }
    answerProgramsInJson(request, path);
    const context = describeRequest(request, response);
    response.setHeader('x-request-id', context.id);
    response.on('finish', () => discardUnreadBody(request));
    watch?.(response, path, context);
    if (!databaseIsAvailable() && !NEEDS_NO_DATABASE.test(path)) return turnAway(request, response, 'database');
    const admitted = admission.admit(response, () => requests.run(context, dispatch, request, response, path));
    if (!admitted) turnAway(request, response, 'overloaded');
  };
}
