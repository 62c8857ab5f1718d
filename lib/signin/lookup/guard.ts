import { notSignedIn } from '@/lib/people/sessions/guards';
import { bearerToken } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import type { Guard } from '@/lib/platform/http/guard';
import type { RouteHandler } from '@/lib/platform/http/route';
import { withSettings } from '@/lib/signin/clients/built-in';
import { isAppOrigin } from '@/lib/signin/clients/origins';
import { findAccessToken, type StoredToken } from '@/lib/signin/oidc/tokens';

/** The headers of calls from an origin that is not their token's app's. */
const foreign = new WeakSet<Headers>();

export const sharingApp: Guard<StoredToken> = {
  credential: 'token',
  scheme: 'bearer',
  description: "An app, with a person's access token that has the scope `sharing`.",
  async check({ headers }) {
    const bearer = bearerToken(headers);
    const token = bearer ? await findAccessToken(bearer) : undefined;
    const client = token && withSettings(token.client);
    if (!token || !client) throw notSignedIn();
    const origin = headers.get('origin');
    if (origin !== null && !isAppOrigin(client, origin)) {
      foreign.add(headers);
      throw new ApiError('forbidden', 'headers', "This origin is not one of the app's.", { Origin: 'forbidden' });
    }
    if (!token.payload.scope?.split(' ').includes('sharing')) {
      throw new ApiError('forbidden', 'headers', 'The token needs the scope sharing, asked for beside app_key.', {
        scope: 'required',
      });
    }
    return token;
  },
};

/** A preflight carries no token, so it cannot tell the app. The guard judges the origin of the call itself. */
export function preflight(): Response {
  const headers = {
    'access-control-allow-origin': '*',
    'access-control-allow-methods': 'GET',
    'access-control-allow-headers': 'authorization',
    'access-control-max-age': '7200',
  };
  return new Response(null, { status: 204, headers });
}

/** Lets the app's pages read every answer, and any page that its token is unknown. */
export function withCors(handler: RouteHandler): RouteHandler {
  const answer = async (...[request, context]: Parameters<RouteHandler>): Promise<Response> => {
    const response = await handler(request, context);
    const origin = request.headers.get('origin');
    response.headers.append('vary', 'Origin');
    if (origin !== null && !foreign.has(request.headers)) {
      response.headers.set('access-control-allow-origin', origin);
      response.headers.set('access-control-expose-headers', 'retry-after, www-authenticate');
    }
    return response;
  };
  return Object.assign(answer, { spec: handler.spec });
}
