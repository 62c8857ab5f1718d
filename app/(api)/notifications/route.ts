import { service } from '@/lib/admin/guards';
import { NOTIFICATION_BYTES, postNotification, serviceNotification } from '@/lib/admin/notifications';
import { NOTIFICATIONS_SCOPE } from '@/lib/people/roles/actor';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: "Add a service's notification to an identity's list",
    guard: service(NOTIFICATIONS_SCOPE),
    body: serviceNotification,
    bodyLimit: NOTIFICATION_BYTES,
  },
  async ({ caller, body }) => {
    await postNotification(body, caller);
    return noContent();
  },
);
