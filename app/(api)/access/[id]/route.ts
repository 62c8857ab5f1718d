import { endOneAccess } from '@/lib/access/sign-out';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: "End one session's, app's or device's access", guard: signedIn(ACCOUNT_LEVEL), params: idParam },
  async ({ caller, params }) => {
    await endOneAccess(caller, params.id);
    return noContent();
  },
);
