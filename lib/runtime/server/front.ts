import { randomBytes, randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { log, publicUrl, settings } from '@/lib/platform/config';
import { isLoopback } from '@/lib/platform/config/url';
import { bodyTooLarge, DEFAULT_BODY_LIMIT } from '@/lib/platform/http/body';
import { currentRequest, type RequestContext, requests } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { pagesSlot } from '@/lib/platform/http/pages';
import { toApiError } from '@/lib/platform/http/responses';
import { engineSlot } from '@/lib/signin/oidc/engine';
import type { Admission } from './admission';
import { databaseIsAvailable, isBehindDatabase } from './availability';
import type { Watch } from './observe';
import { clientAddress, isTrusted } from './peer';
import { sendError, sendJson, turnAway } from './refusals';
import { discardUnreadBody } from './response';
import { takeShortcut } from './shortcuts';

const API_PREFIXES = [
  '/.well-known',
  '/access',
  '/accounts',
  '/admin/api',
  '/api',
  '/auth/userinfo',
  '/authn-steps',
  '/backup-archives',
  '/backup-key-shares',
  '/csrf',
  '/identities',
  '/index.php',
  '/notifications',
  '/sessions',
  '/sync-accounts',
  '/sync-devices',
  '/v1',
  '/webauthn-credentials',
];

const PAGES_AMONG_THEM = ['/v1/verify_email'];

/** Java's default `Accept` begins with `text/html`, and would get it a page for an unknown path or from a busy node. */
function answerProgramsInJson({ headers }: IncomingMessage, path: string): void {
  if (!headers.accept?.includes('text/html') || PAGES_AMONG_THEM.includes(path)) return;
  if (API_PREFIXES.some((prefix) => `${path}/`.startsWith(`${prefix}/`))) {
    headers.accept = headers.accept.replaceAll('text/html', 'application/json');
  }
}

/** Browsers apply `form-action` to the redirects that follow a form too, and these forms end at the app. */
const LEADS_TO_APP = /^\/(_\/|auth\/sign-out\b)/;

function contentSecurityPolicy(path: string, nonce: string, dev: boolean): string {
  return [
    "default-src 'none'",
    `script-src 'self' 'nonce-${nonce}' 'wasm-unsafe-eval'${dev ? " 'unsafe-eval'" : ''}`,
    `style-src 'self' ${dev ? "'unsafe-inline'" : `'nonce-${nonce}'`}`,
    "img-src 'self' data: blob:",
    "connect-src 'self'",
    "worker-src 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
    ...(LEADS_TO_APP.test(path) ? [] : ["form-action 'self'"]),
  ].join('; ');
}

function setSecurityHeaders(request: IncomingMessage, response: ServerResponse, dev: boolean): void {
  const path = request.url ?? '/';
  const policy = contentSecurityPolicy(path, randomBytes(16).toString('base64'), dev);
  // Next.js reads the nonce for its scripts from the request.
  request.headers['content-security-policy'] = policy;
  response.setHeader('content-security-policy', policy);
  response.setHeader('x-frame-options', 'DENY');
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
  if (settings().secure) response.setHeader('strict-transport-security', 'max-age=31536000');
}

const PROXY_HEADERS = ['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip', 'forwarded', 'via'];

let warnedAboutProxy = false;

function warnOfUntrustedProxy(peer: string): void {
  if (warnedAboutProxy || isTrusted(peer, settings().trustedProxies)) return;
  warnedAboutProxy = true;
  log().warn(
    { peer },
    'X-Forwarded-For came from a peer outside KEYWARD_TRUSTED_PROXIES and is ignored, so everyone behind it shares one rate limit',
  );
}

function describeRequest({ headers, socket, url = '/' }: IncomingMessage, response: ServerResponse): RequestContext {
  const peer = socket.remoteAddress ?? '';
  const forwardedFor = headers['x-forwarded-for']?.toString();
  if (forwardedFor) warnOfUntrustedProxy(peer);
  // A page elsewhere can point its own name at this machine, so the Host header matters too.
  const direct = () =>
    PROXY_HEADERS.every((name) => !(name in headers)) && isLoopback(headers.host?.replace(/:\d+$/, '') ?? '');
  return {
    id: randomUUID(),
    address: clientAddress(peer, forwardedFor, settings().trustedProxies),
    userAgent: headers['user-agent']?.slice(0, 300) ?? '',
    acceptLanguage: headers['accept-language']?.slice(0, 200) ?? '',
    target: url,
    plainHttp: /^http\b/i.test(`${headers['x-forwarded-proto']}`) || /\bproto="?http\b/i.test(`${headers.forwarded}`),
    local: settings().local && direct(),
    whenOver: (callback) => void (response.closed ? callback() : response.once('close', callback)),
  };
}

/** The engine and Next.js build URLs from these headers, which must therefore say what the settings say. */
function pinPublicOrigin({ headers }: IncomingMessage): void {
  const { url, secure } = settings();
  headers.host = url.slice(url.indexOf('//') + 2);
  headers['x-forwarded-host'] = headers.host;
  headers['x-forwarded-proto'] = secure ? 'https' : 'http';
}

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
