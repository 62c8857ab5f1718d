import { flowHolder } from '@/lib/flows';
import { route } from '@/lib/http/route';
import { progressResponse } from '@/lib/login/finish';
import { signInWithPasskey } from '@/lib/login/passkey';
import { passkeyRequest, stepAnswer } from '@/lib/login/wire';

export const POST = route(
  { summary: 'Sign in with a passkey alone', guard: flowHolder, body: passkeyRequest, answer: stepAnswer },
  async ({ request, body }) =>
    progressResponse(await signInWithPasskey(request.headers, body.login_challenge, body.credential)),
);
