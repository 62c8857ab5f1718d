import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { progressResponse } from '@/lib/signin/login/finish';
import { continueAs } from '@/lib/signin/login/identify';
import { identityChoice, stepAnswer } from '@/lib/signin/login/wire';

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
