import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder, openFlow } from '@/lib/signin/flows';
import { loginFlowId, loginInfo, viewLogin } from '@/lib/signin/login/wire';

export const GET = route(
  { summary: 'Describe a login flow', guard: flowHolder, query: loginFlowId, answer: loginInfo },
  async ({ request, query }) => json(viewLogin(await openFlow('login', query.login_challenge, request.headers))),
);
