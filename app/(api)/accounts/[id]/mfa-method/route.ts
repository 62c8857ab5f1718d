import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { methodChoice, setMfaMethod } from '@/lib/mfa/method';
import { accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const PUT = route(
  {
    summary: 'Set the second factor of every address of the account',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: methodChoice,
  },
  async ({ caller, body }) => {
    await setMfaMethod(caller, body.mfa_method, 'account');
    return noContent();
  },
);
