import { z } from 'zod';
import { appTokenView, createAppToken, listAppTokens, newAppTokenView } from '@/lib/challenge/app-tokens';
import { idParam, line } from '@/lib/http/fields';
import { created, json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'List the app tokens',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: z.array(appTokenView),
  },
  async ({ params }) => json(await listAppTokens(params.id)),
);

export const POST = route(
  {
    summary: 'Create an app token for the challenge API',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: z.object({ name: line(100) }),
    answer: newAppTokenView,
    status: 201,
  },
  async ({ caller, body }) => created(await createAppToken(caller, body.name)),
);
