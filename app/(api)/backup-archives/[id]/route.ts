import { z } from 'zod';
import { accountHolder, VAULT_WRITE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { closeArchive } from '@/lib/vault-storage/archives';

export const DELETE = route(
  {
    summary: 'Close an archive, as recovered or as deleted',
    guard: accountHolder(VAULT_WRITE),
    params: idParam,
    body: z.object({ reason: z.enum(['recovery', 'deletion']) }),
  },
  async ({ caller, params, body }) => {
    await closeArchive(caller, params.id, body.reason);
    return noContent();
  },
);
