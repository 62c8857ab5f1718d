import { z } from 'zod';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';
import { upstreamId } from '@/lib/signin/upstream/providers';
import { finishVisit } from '@/lib/signin/upstream/visit';

export const GET = route(
  { summary: 'Come back from another provider', guard: anyone, params: z.object({ id: upstreamId }), status: 302 },
  ({ request, params }) => finishVisit(request, params.id),
);
