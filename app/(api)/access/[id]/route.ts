import { endOneAccess } from '@/lib/lifecycle/access/sign-out';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: "End one session's, app's or device's access", guard: signedIn(ACCOUNT_LEVEL), params: idParam },
  async ({ caller, params }) => {
    await endOneAccess(caller, params.id);
    return noContent();
  },
);
