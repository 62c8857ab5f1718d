import { resetPassword } from '@/lib/lifecycle/password';
import { ENVELOPE_BODY_LIMIT, passwordReset } from '@/lib/people/accounts/wire';
import { changeOwnAccount } from '@/lib/people/gate';
import { accountOwner, MAY_RESET } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  {
    summary: 'Set a password without the old one',
    guard: accountOwner(MAY_RESET),
    params: idParam,
    body: passwordReset,
    bodyLimit: ENVELOPE_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await changeOwnAccount(caller, ({ person }) => resetPassword(person, body));
    return noContent();
  },
);
