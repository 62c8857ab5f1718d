import { createAccount } from '@/lib/accounts/password';
import { accountView, BACKUP_BODY_LIMIT, newAccount, viewAccount } from '@/lib/accounts/wire';
import { transaction } from '@/lib/db';
import { idParam } from '@/lib/http/fields';
import { created, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { raiseSession } from '@/lib/sessions';
import { renewedCookies } from '@/lib/sessions/cookies';
import { identityOwner, RECENTLY } from '@/lib/sessions/guards';

export const POST = route(
  {
    summary: 'Create an account on an identity',
    guard: identityOwner(RECENTLY),
    params: idParam,
    body: newAccount,
    bodyLimit: BACKUP_BODY_LIMIT,
    answer: accountView,
    status: 201,
  },
  ({ request, caller, body }) =>
    transaction(async () => {
      const account = await createAccount(caller.identityId, body);
      const lifetime = await raiseSession(caller, 'account_creation');
      return withCookies(created(viewAccount(account)), renewedCookies(request.headers, caller, lifetime));
    }),
);
