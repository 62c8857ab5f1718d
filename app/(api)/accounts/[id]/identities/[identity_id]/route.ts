import { unlinkIdentity } from '@/lib/lifecycle/linking/unlink';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam, uuid } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: 'Unlink an identity', guard: accountOwner(SENSITIVE), params: idParam.extend({ identity_id: uuid }) },
  async ({ caller, params }) => {
    await unlinkIdentity(caller, params.identity_id);
    return noContent();
  },
);
