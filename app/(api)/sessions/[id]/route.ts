import { signOutDevice } from '@/lib/lifecycle/access/sign-out';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  {
    summary: 'End a session, with all tokens that apps got through it',
    guard: signedIn(ACCOUNT_LEVEL),
    params: idParam,
  },
  async ({ caller, params }) => {
    await signOutDevice(caller, params.id);
    return noContent();
  },
);
