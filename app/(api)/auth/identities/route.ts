import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { identify } from '@/lib/login/identify';
import { identifyAnswer, identifyRequest } from '@/lib/login/wire';

export const PUT = route(
  { summary: 'Choose the address that signs in', guard: flowHolder, body: identifyRequest, answer: identifyAnswer },
  async ({ request, body }) => json(await identify(request.headers, body)),
);
