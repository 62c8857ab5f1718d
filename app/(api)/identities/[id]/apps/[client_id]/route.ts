import { clientId } from '@/lib/clients';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { disconnectApp } from '@/lib/identities/apps';
import { IDENTITY_LEVEL, identityOwner } from '@/lib/sessions/guards';

export const DELETE = route(
  {
    summary: 'Disconnect an app, and end its tokens',
    guard: identityOwner(IDENTITY_LEVEL),
    params: idParam.extend({ client_id: clientId }),
  },
  async ({ params }) => {
    await disconnectApp(params.id, params.client_id);
    return noContent();
  },
);
