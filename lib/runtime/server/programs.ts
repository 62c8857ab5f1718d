import type { IncomingMessage } from 'node:http';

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
export function answerProgramsInJson({ headers }: IncomingMessage, path: string): void {
  if (!headers.accept?.includes('text/html') || PAGES_AMONG_THEM.includes(path)) return;
  if (API_PREFIXES.some((prefix) => `${path}/`.startsWith(`${prefix}/`))) {
    headers.accept = headers.accept.replaceAll('text/html', 'application/json');
  }
}
