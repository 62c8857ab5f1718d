import { z } from 'zod';
import { bareVault, createBareAccount, proofsOfCreation } from '@/lib/keys/passwordless';
import { ENVELOPE_BODY_LIMIT } from '@/lib/people/accounts/wire';
import { raiseSession } from '@/lib/people/sessions';
import { renewedCookies } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, demand, identityOwner, RECENTLY } from '@/lib/people/sessions/guards';
import { transaction } from '@/lib/platform/db';
import { idParam } from '@/lib/platform/http/fields';
import { created, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Create an account without a password. With a passkey, it needs a sign-in within 10 minutes',
    guard: identityOwner(ANY_LEVEL),
    params: idParam,
    body: bareVault,
    bodyLimit: ENVELOPE_BODY_LIMIT,
    answer: z.object({ id: z.uuid() }),
    status: 201,
  },
  ({ request, caller, body }) =>
    transaction(async () => {
      if (body.passkey) demand(caller, RECENTLY);
      const { id } = await createBareAccount(caller.identityId, caller.proofs, body);
      const lifetime = await raiseSession(caller, ...proofsOfCreation(body));
      return withCookies(created({ id }), renewedCookies(request.headers, caller, lifetime));
    }),
);
