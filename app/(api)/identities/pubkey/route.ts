import { z } from 'zod';
import { emailAddress } from '@/lib/people/identities/email';
import { lookUpPublicKeys } from '@/lib/people/profile/public-keys';
import { accountHolder, PASSWORD_LEVEL } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'List the public keys of an address',
    guard: accountHolder(PASSWORD_LEVEL),
    query: z.object({ identifier_value: emailAddress }),
    answer: z.array(z.string()),
  },
  async ({ caller, query }) => json(await lookUpPublicKeys(caller.person.accountId, query.identifier_value)),
);
