import { z } from 'zod';
import { ACCOUNT_LEVEL, accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam, line } from '@/lib/platform/http/fields';
import { created, json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { appTokenView, createAppToken, listAppTokens, newAppTokenView } from '@/lib/sync/challenge/app-tokens';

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
