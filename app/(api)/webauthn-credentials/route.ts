import { z } from 'zod';
import { uuid } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { credentialView, listCredentials } from '@/lib/mfa/credentials';
import { notYours, PASSWORD_LEVEL, signedIn } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: "List the identity's passkeys and security keys",
    guard: signedIn(PASSWORD_LEVEL),
    query: z.object({ identity_id: uuid }),
    answer: z.array(credentialView),
  },
  async ({ caller, query }) => {
    if (query.identity_id !== caller.identityId) throw notYours('identity_id');
    return json(await listCredentials(caller.identityId));
  },
);
