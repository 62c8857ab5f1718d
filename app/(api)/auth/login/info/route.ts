import { flowHolder, openFlow } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { loginChallenge, loginInfo, viewLogin } from '@/lib/login/wire';

export const GET = route(
  { summary: 'Describe a login flow', guard: flowHolder, query: loginChallenge, answer: loginInfo },
  async ({ request, query }) => json(viewLogin(await openFlow('login', query.login_challenge, request.headers))),
);
