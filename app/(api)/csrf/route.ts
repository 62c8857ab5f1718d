import { z } from 'zod';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { csrfToken } from '@/lib/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'Get the token that writes by cookie need',
    guard: signedIn(ANY_LEVEL),
    answer: z.object({ csrf_token: z.string() }),
  },
  ({ caller }) => json({ csrf_token: csrfToken(caller.id) }),
);
