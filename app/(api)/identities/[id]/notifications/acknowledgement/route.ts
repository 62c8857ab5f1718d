import { acknowledge } from '@/lib/people/notifications/inbox';
import { acknowledgement } from '@/lib/people/notifications/wire';
import { ANY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  { summary: 'Mark notifications as read', guard: identityOwner(ANY_LEVEL), params: idParam, query: acknowledgement },
  async ({ params, query }) => {
    await acknowledge(params.id, query.ids, query.up_to);
    return noContent();
  },
);
