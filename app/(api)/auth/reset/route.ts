import { z } from 'zod';
import { resetFlow } from '@/lib/lifecycle/access/sign-out';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { anyone } from '@/lib/platform/http/guard';
import { redirect, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'Sign out and restart a login flow',
    guard: anyone,
    query: z.object({ login_challenge: z.string().optional() }),
    status: 302,
  },
  async ({ request, query }) => {
    const { url, signedOut } = await resetFlow(request.headers, query.login_challenge);
    return withCookies(redirect(url), signedOut ? clearedSessionCookies() : []);
  },
);
