import { z } from 'zod';
import { ENVELOPE_BODY_LIMIT } from '@/lib/people/accounts/wire';
import { changeOwnAccount } from '@/lib/people/gate';
import { raiseSession } from '@/lib/people/sessions';
import { renewedCookies } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, demand, identityOwner, RECENTLY } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { created, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { bareVault, createBareAccount, proofsOfCreation } from '@/lib/vault-storage/passwordless';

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
    changeOwnAccount(caller, async (session) => {
      if (body.passkey) demand(session, RECENTLY);
      const { id } = await createBareAccount(session.person, session.proofs, body);
      const lifetime = await raiseSession(session, ...proofsOfCreation(body));
      return withCookies(created({ id }), renewedCookies(request.headers, caller, lifetime));
    }),
);
