import { idParam } from '@/lib/http/fields';
import { streamJson } from '@/lib/http/json-stream';
import { route } from '@/lib/http/route';
import { countUnread, streamNotifications } from '@/lib/notifications/inbox';
import { notificationRange, notificationView } from '@/lib/notifications/wire';
import { ANY_LEVEL, identityOwner } from '@/lib/sessions/guards';

const owner = { guard: identityOwner(ANY_LEVEL), params: idParam };

export const HEAD = route(
  { summary: 'Count unread notifications, in the header X-Total-Count', ...owner },
  async ({ params }) =>
    new Response(null, { status: 204, headers: { 'x-total-count': String(await countUnread(params.id)) } }),
);

export const GET = route(
  { summary: 'List notifications, newest first', ...owner, query: notificationRange, answer: notificationView.array() },
  ({ params, query }) => streamJson(streamNotifications(params.id, query)),
);
