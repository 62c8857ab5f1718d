import { z } from 'zod';
import { csrfToken } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'Get the token that writes by cookie need',
    guard: signedIn(ANY_LEVEL),
    answer: z.object({ csrf_token: z.string() }),
  },
  ({ caller }) => json({ csrf_token: csrfToken(caller.id) }),
);
