import { disconnectApp } from '@/lib/lifecycle/access/apps';
import { changeOwnAccount } from '@/lib/people/gate';
import { IDENTITY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { clientId } from '@/lib/signin/clients';

export const DELETE = route(
  {
    summary: 'Disconnect an app, and end its tokens',
    guard: identityOwner(IDENTITY_LEVEL),
    params: idParam.extend({ client_id: clientId }),
  },
  async ({ caller, params }) => {
    await changeOwnAccount(caller, ({ person }) => disconnectApp(person, params.client_id));
    return noContent();
  },
);
