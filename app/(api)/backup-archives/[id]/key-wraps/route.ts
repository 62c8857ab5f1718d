import { z } from 'zod';
import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { readArchive } from '@/lib/keys/archives';
import { keyWrapView, viewKeyWrap } from '@/lib/keys/wraps';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'List the key wraps that were archived with a backup',
    guard: accountHolder(ACCOUNT_LEVEL),
    params: idParam,
    answer: z.array(keyWrapView),
  },
  async ({ caller, params }) => json((await readArchive(caller.person.accountId, params.id)).wraps.map(viewKeyWrap)),
);
