import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { settings } from '@/lib/platform/config';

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

export function setSecurityHeaders(request: IncomingMessage, response: ServerResponse, dev: boolean): void {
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
