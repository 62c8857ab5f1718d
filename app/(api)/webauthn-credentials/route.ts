import { z } from 'zod';
import { credentialView, listCredentials } from '@/lib/people/factors/credentials';
import { notYours, PASSWORD_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { uuid } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: "List the identity's passkeys and security keys",
    guard: signedIn(PASSWORD_LEVEL),
    query: z.object({ identity_id: uuid }),
    answer: z.array(credentialView),
  },
  async ({ caller, query }) => {
    if (query.identity_id !== caller.identityId) throw notYours('identity_id');
    return json(await listCredentials({ id: caller.identityId, accountId: null }));
  },
);
