import { flowHolder } from '@/lib/flows';
import { route } from '@/lib/http/route';
import { progressResponse } from '@/lib/login/finish';
import { continueAs } from '@/lib/login/identify';
import { identityChoice, stepAnswer } from '@/lib/login/wire';

export const POST = route(
  {
    summary: "Go on from this browser's session, as any identity of its account",
    guard: flowHolder,
    body: identityChoice,
    answer: stepAnswer,
  },
  async ({ request, body }) =>
    progressResponse(await continueAs(request.headers, body.login_challenge, body.identity_id)),
);
