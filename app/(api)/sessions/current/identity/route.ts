import { z } from 'zod';
import { uuid } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { switchIdentity } from '@/lib/linking/membership';
import { accountHolder, PASSWORD_LEVEL } from '@/lib/sessions/guards';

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
