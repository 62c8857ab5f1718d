import { createAccount, underPassword } from '@/lib/people/accounts/password';
import { accountView, ENVELOPE_BODY_LIMIT, newAccount, viewAccount } from '@/lib/people/accounts/wire';
import { changeOwnAccount } from '@/lib/people/gate';
import { raiseSession } from '@/lib/people/sessions';
import { renewedCookies } from '@/lib/people/sessions/cookies';
import { identityOwner, RECENTLY } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { created, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Create an account on an identity',
    guard: identityOwner(RECENTLY),
    params: idParam,
    body: newAccount,
    bodyLimit: ENVELOPE_BODY_LIMIT,
    answer: accountView,
    status: 201,
  },
  ({ request, caller, body }) =>
    changeOwnAccount(caller, async (session) => {
      const account = await createAccount(session.person, underPassword(body));
      const lifetime = await raiseSession(session, 'account_creation');
      return withCookies(created(viewAccount(account)), renewedCookies(request.headers, caller, lifetime));
    }),
);
