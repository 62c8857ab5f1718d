import { changePassword } from '@/lib/lifecycle/password';
import { ENVELOPE_BODY_LIMIT, firstPassword, passwordChange } from '@/lib/people/accounts/wire';
import { backupCodesView } from '@/lib/people/factors/backup-codes';
import { ACCOUNT_LEVEL, accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { addPassword } from '@/lib/vault-storage/passwordless';

export const PUT = route(
  {
    summary: 'Change the password and the backup together',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    body: passwordChange,
    bodyLimit: ENVELOPE_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await changePassword(caller, body);
    return noContent();
  },
);

export const POST = route(
  {
    summary: 'Add a password to an account that has none',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: firstPassword,
    bodyLimit: ENVELOPE_BODY_LIMIT,
    answer: backupCodesView,
  },
  async ({ caller, body }) => json({ recovery_codes: await addPassword(caller, body) }),
);
