import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { log, settings } from '@/lib/platform/config';
import { packageRoot } from '@/lib/platform/config/package-root';
import type { RequestContext } from '@/lib/platform/http/context';
import type { Admission } from './admission';

interface RoutesManifest {
  staticRoutes: { page: string }[];
  dynamicRoutes: { page: string; regex: string }[];
}

const ENGINE_ENDPOINT =
  /^\/(_\/oauth2\/(auth|token|userinfo|jwks|introspect|revoke|sessions\/logout|device|par)|\.well-known\/openid-configuration|device|_next)(?=\/|$)/;

function readRoutesManifest(path: string): RoutesManifest {
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Names a path by its route. The names are few, as metrics need, and hold none of the ids and secrets in paths. */
function routeNamer({ staticRoutes, dynamicRoutes }: RoutesManifest): (path: string) => string {
  const fixed = new Set(staticRoutes.map(({ page }) => page));
  const patterns = dynamicRoutes.map(({ page, regex }) => ({ page, pattern: new RegExp(regex) }));
  return (path) => {
    if (fixed.has(path)) return path;
    return ENGINE_ENDPOINT.exec(path)?.[0] ?? patterns.find(({ pattern }) => pattern.test(path))?.page ?? 'other';
  };
}

export interface Exchange {
  request_id: string;
  method: string;
  route: string;
  status: number;
  ms: number;
  address: string;
}

export type Observer = (exchange: Exchange) => void;

export type Watch = (response: ServerResponse, path: string, context: RequestContext) => void;

/** nginx's number for a client that left before the answer. */
const CLIENT_LEFT = 499;

/** What reports each request to the log and the metrics. With both off there is none, and requests pay nothing. */
export async function createWatch(admission: Admission, dev: boolean): Promise<Watch | undefined> {
  const observers: Observer[] = [];
  if (log().isLevelEnabled('info')) observers.push((exchange) => log().info(exchange, 'request'));
  if (settings().metricsPort) observers.push((await import('./metrics')).collectMetrics(admission));
  if (observers.length === 0) return undefined;

  const nameOf = routeNamer(
    dev ? { staticRoutes: [], dynamicRoutes: [] } : readRoutesManifest(join(packageRoot, '.next/routes-manifest.json')),
  );
  return (response, path, { id, address }) => {
    const started = performance.now();
    const method = response.req.method ?? '';
    response.on('close', () => {
      const status = response.headersSent ? response.statusCode : CLIENT_LEFT;
      const ms = Math.round((performance.now() - started) * 10) / 10;
      const exchange = { request_id: id, method, route: nameOf(path), status, ms, address };
      for (const observe of observers) observe(exchange);
    });
  };
}
