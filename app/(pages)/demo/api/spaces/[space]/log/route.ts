import { z } from 'zod';
import { signedIn } from '@/app/(pages)/demo/session';
import { checked, inSpace, spaceParams } from '@/app/(pages)/demo/spaces/server';
import { route } from '@/lib/platform/http/route';
import { appendEntry, readEntries } from '@/lib/signin/demo/spaces';

const query = z.object({ from: z.coerce.number().pipe(z.int32().min(0)) });
const body = z.object({ position: z.int32().min(0), entry: z.string() });

export const GET = route(
  { summary: "Read a notebook's log", guard: inSpace, params: spaceParams, query },
  async ({ params, query }) => Response.json(await readEntries(params.space, query.from)),
);

export const POST = route(
  { summary: "Add to a notebook's log", guard: signedIn, params: spaceParams, body, bodyLimit: 2 ** 20 + 100 },
  async ({ caller, params: { space }, body: { position, entry } }) => {
    const members = await checked((guard) => guard.checkEntry(space, position, entry, caller));
    const people = members ? members.flatMap(({ sub }) => sub ?? []) : [];
    return Response.json(members && (await appendEntry(space, position, entry, people)));
  },
);
