import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { beginVisit, visitAnswer, visitRequest } from '@/lib/signin/upstream/visit';

export const POST = route(
  {
    summary: 'Go to another provider, from the browser that began the flow',
    guard: flowHolder,
    body: visitRequest,
    answer: visitAnswer,
  },
  async ({ request, body }) => json({ redirect_to: await beginVisit(request.headers, body) }),
);
