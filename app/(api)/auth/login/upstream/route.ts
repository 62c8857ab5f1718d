import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { beginAuthorization, upstreamChoice, upstreamRedirect } from '@/lib/signin/upstream/authorization';

export const POST = route(
  {
    summary: 'Go to another provider, from the browser that began the flow',
    guard: flowHolder,
    body: upstreamChoice,
    answer: upstreamRedirect,
  },
  async ({ request, body }) => json({ redirect_to: await beginAuthorization(request.headers, body) }),
);
