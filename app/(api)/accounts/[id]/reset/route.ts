import { askerOf, askOrReset, resetResponse } from '@/lib/lifecycle/blank/reset';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { route } from '@/lib/platform/http/route';
import { resetRequest, resetView } from '@/lib/sync/challenge/wire';

export const POST = route(
  {
    summary: 'Get a reset code, or return the account to blank with it',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: resetRequest,
    answer: resetView,
  },
  async ({ caller, body }) => resetResponse(await askOrReset(askerOf(caller), body.code)),
);
