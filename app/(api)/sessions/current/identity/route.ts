import { z } from 'zod';
import { switchIdentity } from '@/lib/lifecycle/linking/membership';
import { accountHolder, PASSWORD_LEVEL } from '@/lib/people/sessions/guards';
import { uuid } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  {
    summary: 'Switch to another identity of the account',
    guard: accountHolder(PASSWORD_LEVEL),
    body: z.object({ identity_id: uuid }),
  },
  async ({ caller, body }) => {
    await switchIdentity(caller, body.identity_id);
    return noContent();
  },
);
