import { contentsOf, inSpace, spaceParams } from '@/app/(pages)/demo/spaces/server';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Read a shared notebook', guard: inSpace, params: spaceParams },
  async ({ params }) => Response.json(await contentsOf(params.space)),
);
