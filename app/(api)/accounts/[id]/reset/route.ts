import { askOrReset, resetResponse } from '@/lib/challenge/reset';
import { resetRequest, resetView } from '@/lib/challenge/wire';
import { idParam } from '@/lib/http/fields';
import { route } from '@/lib/http/route';
import { accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const POST = route(
  {
    summary: 'Get a reset code, or return the account to blank with it',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: resetRequest,
    answer: resetView,
  },
  async ({ caller, body }) => resetResponse(await askOrReset({ id: caller.id, holder: caller.person }, body.code)),
);
