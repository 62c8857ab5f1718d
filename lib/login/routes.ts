// The two calls that every sign-in makes. They are here and not in `app`, so that the HTTP server can reach them too.
import { BACKUP_BODY_LIMIT } from '@/lib/accounts/wire';
import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { progressResponse } from './finish';
import { identify } from './identify';
import { performStep } from './steps';
import { identifyAnswer, identifyRequest, stepAnswer, stepRequest } from './wire';

export const identifyRoute = route(
  { summary: 'Choose the address that signs in', guard: flowHolder, body: identifyRequest, answer: identifyAnswer },
  async ({ request, body }) => json(await identify(request.headers, body)),
);

export const stepRoute = route(
  {
    summary: 'Perform the offered step',
    guard: flowHolder,
    body: stepRequest,
    bodyLimit: BACKUP_BODY_LIMIT,
    answer: stepAnswer,
  },
  async ({ request, body }) =>
    progressResponse(await performStep(request.headers, body.login_challenge, body.authn_step)),
);
