import type { IncomingMessage, ServerResponse } from 'node:http';
import { settings } from '@/lib/platform/config';
import type { RouteHandler } from '@/lib/platform/http/route';
import { plainIntrospection, plainUserinfo } from '@/lib/signin/oidc/live-tokens';
import { ROUTES } from '@/lib/signin/oidc/routes';
import { identifyRoute, keyRoute, keyShareRoute, stepRoute } from './login-routes';

/** Returns whether it has answered. */
type Shortcut = (request: IncomingMessage, body: Buffer<ArrayBuffer>, response: ServerResponse) => Promise<boolean>;

/** What the engine sends with these answers. */
const ENGINE_HEADERS = {
  'content-type': 'application/json; charset=utf-8',
  'cache-control': 'no-store',
  vary: 'Origin',
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'WWW-Authenticate',
};

function pastEngine(answer: typeof plainIntrospection): Shortcut {
  return async ({ headers }, body, response) => {
    const json = JSON.stringify(await answer(headers, body.toString()));
    if (json) response.writeHead(200, { ...ENGINE_HEADERS, 'content-length': Buffer.byteLength(json) }).end(json);
    return Boolean(json);
  };
}

function pastNext(handler: RouteHandler): Shortcut {
  return async ({ method, url, headers }, body, response) => {
    const request = new Request(settings().url + url, { method, headers: headers as Record<string, string>, body });
    const answer = await handler(request, { params: Promise.resolve({}) });
    const text = await answer.text();
    response.statusCode = answer.status;
    response.setHeaders(answer.headers).end(text);
    return true;
  };
}

const SHORTCUTS = new Map([
  [`GET ${ROUTES.userinfo}`, pastEngine(plainUserinfo)],
  [`POST ${ROUTES.introspection}`, pastEngine(plainIntrospection)],
  ['PUT /auth/identities', pastNext(identifyRoute)],
  ['POST /auth/login/authn-step', pastNext(stepRoute)],
  ['POST /auth/login/key', pastNext(keyRoute)],
  ['POST /backup-key-shares', pastNext(keyShareRoute)],
]);

/**
 * Answers the most frequent calls without the framework that would cost more than their work. It takes only a request
 * that has arrived whole, and leaves one that it does not answer as it was.
 */
export async function takeShortcut(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
  const shortcut = SHORTCUTS.get(`${request.method} ${request.url}`);
  if (!shortcut || !request.complete || request.headers['content-encoding']) return false;
  const body = request.readableLength > 0 ? request.read(request.readableLength) : Buffer.alloc(0);
  if (body.length > 0) request.unshift(body);
  const answered = await shortcut(request, body, response);
  if (answered) request.resume();
  return answered;
}
