import { BACKUP_BODY_LIMIT } from '@/lib/accounts/wire';
import { flowHolder } from '@/lib/flows';
import { route } from '@/lib/http/route';
import { progressResponse } from '@/lib/login/finish';
import { performStep } from '@/lib/login/steps';
import { stepAnswer, stepRequest } from '@/lib/login/wire';

export const POST = route(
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
