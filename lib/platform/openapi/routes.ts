import type { RouteHandler, RouteSpec } from '@/lib/platform/http/route';

export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

export type RouteModule = Partial<Record<(typeof METHODS)[number], Partial<RouteHandler>>>;

export interface Endpoint {
  method: (typeof METHODS)[number];
  /** With its parameters in braces. */
  path: string;
  spec: RouteSpec;
}

/** The path that Next.js serves a file of `app` at. Folders in parentheses only group files. */
export function pathOf(file: string): string {
  const folders = file.split('/').slice(file.split('/').indexOf('app') + 1, -1);
  const segments = folders
    .filter((name) => !name.startsWith('('))
    .map((name) => name.replace(/^\[+\.*(\w+)\]+$/, '{$1}'));
  return decodeURI(`/${segments.join('/')}`);
}

export function endpointsOf(modules: Record<string, RouteModule>): Endpoint[] {
  return Object.entries(modules).flatMap(([file, handlers]) =>
    METHODS.flatMap((method) => {
      const spec = handlers[method]?.spec;
      return spec ? [{ method, path: pathOf(file), spec }] : [];
    }),
  );
}
