import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { connectedAppView, listConnectedApps } from '@/lib/identities/apps';
import { IDENTITY_LEVEL, identityOwner } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'List the connected apps',
    guard: identityOwner(IDENTITY_LEVEL),
    params: idParam,
    answer: connectedAppView.array(),
  },
  async ({ params }) => json(await listConnectedApps(params.id)),
);
