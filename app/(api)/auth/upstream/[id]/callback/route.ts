import { z } from 'zod';
import { LOGIN_EFFECTS } from '@/lib/lifecycle/login-effects';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';
import { upstreamId } from '@/lib/signin/upstream/providers';
import { finishVisit } from '@/lib/signin/upstream/visit';

export const GET = route(
  {
    summary: 'Come back from another provider',
    guard: anyone,
    params: z.object({ id: upstreamId }),
    query: z.object({ state: z.string().optional(), code: z.string().optional(), error: z.string().optional() }),
    status: 302,
  },
  ({ request, params }) => finishVisit(request, params.id, LOGIN_EFFECTS),
);
