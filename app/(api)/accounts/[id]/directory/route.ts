import { ACCOUNT_LEVEL, accountOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { listPublished } from '@/lib/signin/directory';
import { directoryPlace } from '@/lib/signin/directory/wire';

export const GET = route(
  {
    summary: 'List where the account has an entry in the directory',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: directoryPlace.array(),
  },
  async ({ params }) => json(await listPublished(params.id)),
);
