import { notSignedIn } from '@/lib/people/sessions/guards';
import { bearerToken } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import type { Guard } from '@/lib/platform/http/guard';
import { withSettings } from '@/lib/signin/clients/built-in';
import { isAppOrigin } from '@/lib/signin/clients/origins';
import { findSharingToken, type StoredToken } from '@/lib/signin/oidc/tokens';

/** The headers of calls from an origin that is not their token's app's. */
const foreign = new WeakSet<Headers>();

export const sharingApp: Guard<StoredToken> = {
  credential: 'token',
  scheme: 'bearer',
  description: "An app, with a person's access token that has the scope `sharing`.",
  async check({ headers }) {
    const bearer = bearerToken(headers);
    const token = bearer ? await findSharingToken(bearer) : undefined;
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

/**
 * The app's pages may read every answer, and any page that its token is unknown. A preflight carries no token, so it is
 * the guard that judges the origin.
 */
export const appOrigin = ({ headers }: Request): string | null => (foreign.has(headers) ? null : headers.get('origin'));
