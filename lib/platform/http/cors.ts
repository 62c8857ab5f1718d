import type { RouteHandler } from './route';

/** Any origin may ask, with a bearer token and never with cookies. */
export function preflight(): Response {
  const headers = {
    'access-control-allow-origin': '*',
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers': 'authorization, content-type',
    'access-control-max-age': '7200',
  };
  return new Response(null, { status: 204, headers });
}

/** Lets the pages of the origin that `allowed` gives read every answer, refusals included. */
export function withCors<Handler extends RouteHandler>(
  allowed: (request: Request) => string | null,
  handler: Handler,
): Handler {
  const answer = async (...[request, context]: Parameters<RouteHandler>): Promise<Response> => {
    const response = await handler(request, context);
    const origin = allowed(request);
    if (origin !== '*') response.headers.append('vary', 'Origin');
    if (origin !== null) {
      response.headers.set('access-control-allow-origin', origin);
      response.headers.set('access-control-expose-headers', 'retry-after, www-authenticate');
    }
    return response;
  };
  return Object.assign(answer, handler);
}
