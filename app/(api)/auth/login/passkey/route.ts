import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { answerStep } from '@/lib/signin/handover';
import { signInWithPasskey } from '@/lib/signin/login/identify';
import { passkeyRequest, stepAnswer } from '@/lib/signin/login/wire';

export const POST = route(
  { summary: 'Sign in with a passkey alone', guard: flowHolder, body: passkeyRequest, answer: stepAnswer },
  async ({ request, body }) =>
    answerStep(await signInWithPasskey(request.headers, body.login_challenge, body.credential), body),
);
