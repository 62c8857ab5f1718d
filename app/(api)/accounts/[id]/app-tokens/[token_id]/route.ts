import { changeOwnAccount } from '@/lib/people/gate';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/people/sessions/guards';
import { idParam, uuid } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { revokeAppToken } from '@/lib/sync/challenge/app-tokens';

export const DELETE = route(
  { summary: 'Revoke an app token', guard: accountOwner(ACCOUNT_LEVEL), params: idParam.extend({ token_id: uuid }) },
  async ({ caller, params }) => {
    await changeOwnAccount(caller, ({ person }) => revokeAppToken(person, params.token_id));
    return noContent();
  },
);
