import { existsSync, readdirSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Handler } from './front';

const PREFIX = '/_next/static/chunks/';
const TYPES: Record<string, string> = { '.js': 'text/javascript; charset=utf-8', '.css': 'text/css; charset=utf-8' };
const ACCEPTS_BROTLI = /(^|,)\s*br\s*(,|$)/;

/** Has Next.js send the copies of scripts and styles that the build compressed. It would gzip them on every request. */
export function withBrotli(next: Handler, buildFolder: string): Handler {
  const folder = join(buildFolder, 'static/chunks');
  const files = new Set(existsSync(folder) ? readdirSync(folder).map((name) => PREFIX + name) : []);
  return (request, response) => {
    const path = request.url ?? '';
    const type = TYPES[extname(path)];
    const isWholeRead = request.method === 'GET' && !request.headers.range;
    if (
      type &&
      isWholeRead &&
      files.has(`${path}.br`) &&
      ACCEPTS_BROTLI.test(request.headers['accept-encoding'] ?? '')
    ) {
      request.url = `${path}.br`;
      response.setHeader('content-type', type).setHeader('content-encoding', 'br').setHeader('vary', 'accept-encoding');
    }
    return next(request, response);
  };
}
