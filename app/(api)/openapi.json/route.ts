import { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';
import { openApiDocument } from '@/lib/platform/openapi/document';
import { endpointsOf, type RouteModule } from '@/lib/platform/openapi/routes';

// The bundler finds the routes, so there is no list to keep. The demo app only plays a third party.
const routeFiles = import.meta.glob<RouteModule>(['/app/**/route.ts', '!/app/*/demo/**']);

let document: Promise<string> | undefined;

async function describeRoutes(): Promise<string> {
  const modules = await Promise.all(Object.entries(routeFiles).map(async ([file, load]) => [file, await load()]));
  return JSON.stringify(openApiDocument(endpointsOf(Object.fromEntries(modules)), settings().url));
}

export const GET = route({ summary: 'Get this document', guard: anyone, answer: z.looseObject({}) }, async () => {
  document ??= describeRoutes();
  return new Response(await document, {
    headers: { 'content-type': 'application/json', 'access-control-allow-origin': '*' },
  });
});
