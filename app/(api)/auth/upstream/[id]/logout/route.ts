import { z } from 'zod';
import { DEFAULT_BODY_LIMIT, readBytes } from '@/lib/platform/http/body';
import { anyone } from '@/lib/platform/http/guard';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { takeLogout } from '@/lib/signin/upstream/logout';
import { upstreamId } from '@/lib/signin/upstream/providers';

export const POST = route(
  {
    summary: "Take another provider's back-channel logout",
    guard: anyone,
    params: z.object({ id: upstreamId }),
    form: z.object({ logout_token: z.string() }),
    answer: z.object({}),
  },
  async ({ request, params }) => {
    const form = new URLSearchParams((await readBytes(request, DEFAULT_BODY_LIMIT)).toString());
    await takeLogout(params.id, form.get('logout_token'));
    return json({});
  },
);
