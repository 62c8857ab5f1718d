import { z } from 'zod';
import { anyone } from '@/lib/http/guard';
import { redirect, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { resetFlow } from '@/lib/login/leave';
import { clearedSessionCookies } from '@/lib/sessions/cookies';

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
