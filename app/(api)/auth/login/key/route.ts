import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { deliverAtLogin, keyAtLogin } from '@/lib/signin/handover';

export const POST = route(
  {
    summary: "Deliver an app's key that needs no press, at the end of a login flow",
    guard: flowHolder,
    body: keyAtLogin,
  },
  async ({ request, body }) => {
    await deliverAtLogin(request.headers, body);
    return noContent();
  },
);
