import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { linkRequest, sendLinkCode } from '@/lib/linking/link';
import { accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const POST = route(
  { summary: 'Mail a code to an address to link', guard: accountOwner(SENSITIVE), params: idParam, body: linkRequest },
  async ({ caller, body }) => {
    await sendLinkCode(caller, body.identifier_value);
    return noContent();
  },
);
