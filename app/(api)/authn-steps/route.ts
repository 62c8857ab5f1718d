import { flowHolder } from '@/lib/flows';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { initStep } from '@/lib/login/identify';
import { initRequest } from '@/lib/login/wire';

export const POST = route(
  { summary: 'Send a new code', guard: flowHolder, body: initRequest },
  async ({ request, body }) => {
    await initStep(request.headers, body);
    return noContent();
  },
);
