import { readFileSync } from 'node:fs';

export interface RoutesManifest {
  staticRoutes: { page: string }[];
  dynamicRoutes: { page: string; regex: string }[];
}

const ENGINE_ENDPOINT =
  /^\/(_\/oauth2\/(auth|token|userinfo|jwks|introspect|revoke|sessions\/logout|device|par)|\.well-known\/openid-configuration|device|_next)(?=\/|$)/;

export function readRoutesManifest(path: string): RoutesManifest {
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Names a path by its route. The names are few, as metrics need, and hold none of the ids and secrets in paths. */
export function routeNamer({ staticRoutes, dynamicRoutes }: RoutesManifest): (path: string) => string {
  const fixed = new Set(staticRoutes.map(({ page }) => page));
  const patterns = dynamicRoutes.map(({ page, regex }) => ({ page, pattern: new RegExp(regex) }));
  return (path) => {
    if (fixed.has(path)) return path;
    return ENGINE_ENDPOINT.exec(path)?.[0] ?? patterns.find(({ pattern }) => pattern.test(path))?.page ?? 'other';
  };
}
