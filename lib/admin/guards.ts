import { type Actor, ADMIN_SCOPE, serviceName } from '@/lib/people/roles/actor';
import { obstacleFor } from '@/lib/people/roles/administrators';
import { ACCOUNT_LEVEL, ANY_LEVEL, demand, type Need, notSignedIn, signedIn } from '@/lib/people/sessions/guards';
import { bearerToken } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import type { Guard } from '@/lib/platform/http/guard';
import { findServiceToken, isServiceToken } from '@/lib/signin/oidc/service-tokens';

const OBSTACLES = {
  role: () => new ApiError('forbidden', 'headers', 'Only administrators may do this.', { role: 'forbidden' }),
  factor: () =>
    new ApiError('forbidden', 'headers', 'An administrator must turn on two-step sign-in first.', {
      mfa_method: 'required',
    }),
};

async function admitService(bearer: string | undefined, scope: string): Promise<Actor> {
  const token = await findServiceToken(bearer ?? '');
  // A token that is bound to a DPoP key must not work without its proof.
  if (!token || token.payload.jkt) throw notSignedIn();
  if (!token.payload.scope?.split(' ').includes(scope) || !token.allowedScopes.includes(scope)) {
    throw new ApiError('forbidden', 'headers', `This needs a token that was requested with scope=${scope}.`, {
      scope: 'forbidden',
    });
  }
  return { name: serviceName(token.clientId), clientId: token.clientId };
}

export function service(scope: string): Guard<Actor> {
  return {
    credential: 'token',
    scheme: 'bearer',
    description: `A client-credentials token with the scope ${scope}.`,
    check: ({ headers }) => admitService(bearerToken(headers), scope),
  };
}

export function administrator(need: Need = ACCOUNT_LEVEL): Guard<Actor> {
  return {
    credential: 'session',
    description: `A client-credentials token with the scope ${ADMIN_SCOPE}; or an administrator, ${need.description}.`,
    async check(request, params) {
      const bearer = bearerToken(request.headers);
      if (bearer && isServiceToken(bearer)) return admitService(bearer, ADMIN_SCOPE);
      const session = await signedIn(ANY_LEVEL).check(request, params);
      const obstacle = await obstacleFor(session.person);
      if (obstacle) throw OBSTACLES[obstacle]();
      demand(session, need);
      return { name: session.person.email, accountId: session.person.accountId };
    },
  };
}
