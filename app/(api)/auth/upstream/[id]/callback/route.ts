import { z } from 'zod';
import { LOGIN_EFFECTS } from '@/lib/lifecycle/login-effects';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';
import { finishAuthorization } from '@/lib/signin/upstream/authorization';
import { upstreamId } from '@/lib/signin/upstream/providers';

export const GET = route(
  {
    summary: 'Come back from another provider',
    guard: anyone,
    params: z.object({ id: upstreamId }),
    query: z.object({ state: z.string().optional(), code: z.string().optional(), error: z.string().optional() }),
    status: 302,
  },
  ({ request, params }) => finishAuthorization(request, params.id, LOGIN_EFFECTS),
);
