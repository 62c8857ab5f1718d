import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { acknowledge } from '@/lib/notifications/inbox';
import { acknowledgement } from '@/lib/notifications/wire';
import { ANY_LEVEL, identityOwner } from '@/lib/sessions/guards';

export const PUT = route(
  { summary: 'Mark notifications as read', guard: identityOwner(ANY_LEVEL), params: idParam, query: acknowledgement },
  async ({ params, query }) => {
    await acknowledge(params.id, query.ids);
    return noContent();
  },
);
