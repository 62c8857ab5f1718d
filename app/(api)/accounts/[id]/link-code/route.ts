import { addressRequest } from '@/lib/lifecycle/linking/codes';
import { sendLinkCode } from '@/lib/lifecycle/linking/link';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Mail a code to an address to link',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: addressRequest,
  },
  async ({ caller, body }) => {
    await sendLinkCode(caller, body.identifier_value);
    return noContent();
  },
);
