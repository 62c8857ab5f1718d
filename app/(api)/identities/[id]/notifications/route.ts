import { countUnread, streamNotifications } from '@/lib/people/notifications/inbox';
import { notificationRange, notificationView } from '@/lib/people/notifications/wire';
import { ANY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { checkedAtEnd, streamJson } from '@/lib/platform/http/json-stream';
import { route } from '@/lib/platform/http/route';

const owner = { guard: identityOwner(ANY_LEVEL), params: idParam };

export const HEAD = route(
  { summary: 'Count unread notifications, in the header X-Total-Count', ...owner },
  async ({ params }) =>
    new Response(null, { status: 204, headers: { 'x-total-count': String(await countUnread(params.id)) } }),
);

export const GET = route(
  { summary: 'List notifications, newest first', ...owner, query: notificationRange, answer: notificationView.array() },
  ({ request, params, query }) =>
    streamJson(
      checkedAtEnd(streamNotifications(params.id, query), () => owner.guard.check(request, params)),
      params.id,
    ),
);
