import { z } from 'zod';
import { NAME_CONTEXT } from '@/app/(pages)/demo/keys';
import { checked, inSpace, record, spaceParams } from '@/app/(pages)/demo/spaces/server';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { nameSpace } from '@/lib/signin/demo/spaces';

export const PUT = route(
  { summary: 'Name a shared notebook', guard: inSpace, params: spaceParams, body: z.object({ record }) },
  async ({ caller, params: { space }, body }) => {
    await checked((guard) => guard.checkRecord(space, body.record, { sub: caller.id, context: NAME_CONTEXT }));
    await nameSpace(space, body.record);
    return noContent();
  },
);
