import { connectedAppView, listConnectedApps } from '@/lib/lifecycle/access/apps';
import { IDENTITY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'List the connected apps',
    guard: identityOwner(IDENTITY_LEVEL),
    params: idParam,
    answer: connectedAppView.array(),
  },
  async ({ params }) => json(await listConnectedApps(params.id)),
);
