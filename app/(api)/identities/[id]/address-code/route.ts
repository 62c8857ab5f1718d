import { sendChangeCode } from '@/lib/lifecycle/address/change';
import { addressRequest } from '@/lib/lifecycle/linking/codes';
import { identityOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Mail a code to the address that is to replace this one',
    guard: identityOwner(SENSITIVE),
    params: idParam,
    body: addressRequest,
  },
  async ({ caller, body }) => {
    await sendChangeCode(caller, body.identifier_value);
    return noContent();
  },
);
