import { z } from 'zod';
import { getAccount } from '@/lib/people/accounts';
import { envelopeView } from '@/lib/people/accounts/wire';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { finishedLogin } from '@/lib/signin/login/flow-token';
import { identityChoice } from '@/lib/signin/login/wire';

export const GET = route(
  {
    summary: 'Get the backup, with the token of a flow that has passed all its steps',
    guard: flowHolder,
    query: identityChoice,
    answer: envelopeView.extend({ account_id: z.uuid() }),
  },
  async ({ request, query }) => {
    const { person } = await finishedLogin(request.headers, query.login_challenge, query.identity_id);
    const { id, envelope, envelopeVersion } = await getAccount(person.accountId);
    return json({ data: envelope, version: envelopeVersion, account_id: id });
  },
);
