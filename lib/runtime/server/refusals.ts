import type { IncomingMessage, ServerResponse } from 'node:http';
import { ApiError, wrongMethod } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { chooseLocale, type Locale } from '@/lib/platform/i18n/locales';
import { escapeHtml } from '@/lib/platform/mail/render';
import { METHODS } from '@/lib/signin/oidc/routes';
import { errorBodyFor } from './error-body';

export const RETRY_SECONDS = 5;

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response
    .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
    .end(JSON.stringify(body));
}

export function sendError(response: ServerResponse, error: ApiError): void {
  if (error.retryAfter) response.setHeader('retry-after', error.retryAfter);
  sendJson(response, error.status, error);
}

const REASONS = {
  overloaded: 'The server has too much to do. Try again shortly.',
  database: 'The service is unavailable. Try again shortly.',
  outdated: 'A newer Keyward has migrated the database. Upgrade this node.',
};

/** Plain, because rendering a real page is the work that cannot be done. */
function busyPage(locale: Locale): string {
  const text = escapeHtml(translator(locale)('common.errors.unavailable'));
  return `<!doctype html><html lang="${locale}"><meta charset="utf-8"><title>${text}</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<main style="margin:30vh 24px 0;font:18px/1.5 system-ui,sans-serif;text-align:center">${text}</main></html>`;
}

/** Each API's clients look for an error in its own format. */
function busyBody(path: string, text: string): object {
  if (path.startsWith('/_/')) return { error: 'temporarily_unavailable', error_description: text };
  return errorBodyFor(path, new ApiError('service_unavailable', 'unknown', text, {}, RETRY_SECONDS));
}

/** Answers 503 without doing any work. A browser's page tries again by itself. */
export function turnAway(request: IncomingMessage, response: ServerResponse, reason: keyof typeof REASONS): void {
  response.setHeader('retry-after', RETRY_SECONDS);
  const [path = '/'] = (request.url ?? '/').split('?', 1);
  if (METHODS.has(path) || !request.headers.accept?.includes('text/html')) {
    // Nothing here is private, and a browser app could not otherwise tell this from a network fault.
    response.setHeader('access-control-allow-origin', '*');
    response.setHeader('access-control-expose-headers', 'retry-after');
    sendJson(response, 503, busyBody(request.url ?? '/', REASONS[reason]));
    return;
  }
  response.writeHead(503, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    'referrer-policy': 'no-referrer',
    'cache-control': 'no-store',
    ...(request.method === 'GET' && { refresh: String(RETRY_SECONDS) }),
  });
  response.end(busyPage(chooseLocale(request.headers['accept-language']?.slice(0, 200))));
}

export const wrongMethodBody = ({ url = '/' }: IncomingMessage): string =>
  JSON.stringify(errorBodyFor(url, wrongMethod()));
