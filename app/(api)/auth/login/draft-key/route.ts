import { z } from 'zod';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { draftKey } from '@/lib/signin/login/draft-key';
import { identityChoice } from '@/lib/signin/login/wire';

export const GET = route(
  {
    summary: 'Get the key under which a browser keeps a vault that is not stored yet',
    guard: flowHolder,
    query: identityChoice,
    answer: z.object({ key: z.string() }),
  },
  async ({ request, query }) =>
    json({ key: await draftKey(request.headers, query.login_challenge, query.identity_id) }),
);
