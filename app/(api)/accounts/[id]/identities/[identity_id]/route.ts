import { idParam, uuid } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { unlinkIdentity } from '@/lib/linking/unlink';
import { accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: 'Unlink an identity', guard: accountOwner(SENSITIVE), params: idParam.extend({ identity_id: uuid }) },
  async ({ caller, params }) => {
    await unlinkIdentity(caller, params.identity_id);
    return noContent();
  },
);
