import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { signOutDevice } from '@/lib/keyserver/devices';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: 'Sign a device out of the key server', guard: signedIn(ACCOUNT_LEVEL), params: idParam },
  async ({ caller, params }) => {
    await signOutDevice(caller.person, params.id);
    return noContent();
  },
);
