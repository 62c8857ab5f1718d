import { methodChoice, setMfaMethod } from '@/lib/people/factors/method';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  {
    summary: 'Set the second factor of every address of the account',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: methodChoice,
  },
  async ({ caller, body }) => {
    await setMfaMethod(caller, body.mfa_method);
    return noContent();
  },
);
