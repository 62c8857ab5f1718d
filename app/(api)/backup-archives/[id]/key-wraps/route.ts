import { z } from 'zod';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { readArchive } from '@/lib/vault-storage/archives';
import { keyWrapView, viewKeyWrap } from '@/lib/vault-storage/wraps';

export const GET = route(
  {
    summary: 'List the key wraps that were archived with a backup',
    guard: accountHolder(ACCOUNT_LEVEL),
    params: idParam,
    answer: z.array(keyWrapView),
  },
  async ({ caller, params }) => json((await readArchive(caller.person.accountId, params.id)).wraps.map(viewKeyWrap)),
);
