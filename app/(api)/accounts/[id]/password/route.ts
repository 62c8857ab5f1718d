import { changePassword } from '@/lib/lifecycle/password';
import { ENVELOPE_BODY_LIMIT, passwordChange } from '@/lib/people/accounts/wire';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  {
    summary: 'Change the password and the backup together',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    body: passwordChange,
    bodyLimit: ENVELOPE_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await changePassword(caller.person, caller.id, body);
    return noContent();
  },
);
