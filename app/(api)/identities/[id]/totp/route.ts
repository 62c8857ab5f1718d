import { z } from 'zod';
import { removeTotp } from '@/lib/lifecycle/ways-in/factors';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/people/sessions/guards';
import { idParam, uuid } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  {
    summary: "Remove the account's authenticator app",
    guard: identityOwner(SENSITIVE_WITH_PASSWORD),
    params: idParam,
    query: z.object({ enrolled_by: uuid.optional().describe('Which identity set it up, where an account has two.') }),
  },
  async ({ caller, query }) => {
    await removeTotp(caller, query.enrolled_by);
    return noContent();
  },
);
