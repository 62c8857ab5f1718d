import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { initStep } from '@/lib/signin/login/identify';
import { initRequest } from '@/lib/signin/login/wire';

export const POST = route(
  { summary: 'Send a new code', guard: flowHolder, body: initRequest },
  async ({ request, body }) => {
    await initStep(request.headers, body);
    return noContent();
  },
);
