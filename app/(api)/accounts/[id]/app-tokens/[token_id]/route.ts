import { revokeAppToken } from '@/lib/challenge/app-tokens';
import { idParam, uuid } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: 'Revoke an app token', guard: accountOwner(ACCOUNT_LEVEL), params: idParam.extend({ token_id: uuid }) },
  async ({ caller, params }) => {
    await revokeAppToken(caller.person, params.token_id);
    return noContent();
  },
);
