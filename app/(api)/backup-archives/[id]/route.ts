import { z } from 'zod';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { closeArchive } from '@/lib/keys/archives';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/sessions/guards';

export const DELETE = route(
  {
    summary: 'Close an archive, as recovered or as deleted',
    guard: accountHolder(ACCOUNT_LEVEL),
    params: idParam,
    body: z.object({ reason: z.enum(['recovery', 'deletion']) }),
  },
  async ({ caller, params, body }) => {
    await closeArchive(caller.person, params.id, body.reason);
    return noContent();
  },
);
