import { changeOwnAccount } from '@/lib/people/gate';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { signOutDevice } from '@/lib/sync/key-server/devices';

export const DELETE = route(
  { summary: 'Sign a device out of the key server', guard: signedIn(ACCOUNT_LEVEL), params: idParam },
  async ({ caller, params }) => {
    await changeOwnAccount(caller, ({ person }) => signOutDevice(person, params.id));
    return noContent();
  },
);
