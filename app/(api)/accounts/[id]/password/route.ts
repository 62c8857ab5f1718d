import { changePassword } from '@/lib/accounts/password';
import { BACKUP_BODY_LIMIT, passwordChange } from '@/lib/accounts/wire';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/sessions/guards';

export const PUT = route(
  {
    summary: 'Change the password and the backup together',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    body: passwordChange,
    bodyLimit: BACKUP_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await changePassword(caller.person, caller.id, body);
    return noContent();
  },
);
