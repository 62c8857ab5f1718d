import { z } from 'zod';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { emailAddress } from '@/lib/identities/email';
import { lookUpPublicKeys } from '@/lib/identities/public-keys';
import { accountHolder, PASSWORD_LEVEL } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'List the public keys of an address',
    guard: accountHolder(PASSWORD_LEVEL),
    query: z.object({ identifier_value: emailAddress }),
    answer: z.array(z.string()),
  },
  async ({ caller, query }) => json(await lookUpPublicKeys(caller.person.accountId, query.identifier_value)),
);
