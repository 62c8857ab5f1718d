import { resetPassword } from '@/lib/accounts/password';
import { BACKUP_BODY_LIMIT, passwordReset } from '@/lib/accounts/wire';
import { transaction } from '@/lib/db';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { holdAccount } from '@/lib/linking/membership';
import { accountOwner, MAY_RESET } from '@/lib/sessions/guards';

export const PUT = route(
  {
    summary: 'Set a password without the old one',
    guard: accountOwner(MAY_RESET),
    params: idParam,
    body: passwordReset,
    bodyLimit: BACKUP_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await transaction(() => holdAccount(caller).then(() => resetPassword(caller.person, body)));
    return noContent();
  },
);
