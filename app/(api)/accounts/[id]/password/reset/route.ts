import { resetPassword } from '@/lib/lifecycle/password';
import { ENVELOPE_BODY_LIMIT, passwordReset } from '@/lib/people/accounts/wire';
import { accountOwner, MAY_RESET } from '@/lib/people/sessions/guards';
import { lockAccountOf } from '@/lib/people/sessions/lock';
import { transaction } from '@/lib/platform/db';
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
    await transaction(() => lockAccountOf(caller).then(() => resetPassword(caller.person, body)));
    return noContent();
  },
);
