import { z } from 'zod';
import { getAccount } from '@/lib/accounts/backup';
import { backupView } from '@/lib/accounts/wire';
import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { finishedLogin } from '@/lib/login/flow-token';
import { identityChoice } from '@/lib/login/wire';

export const GET = route(
  {
    summary: 'Get the backup, with the token of a flow that has passed all its steps',
    guard: flowHolder,
    query: identityChoice,
    answer: backupView.extend({ account_id: z.uuid() }),
  },
  async ({ request, query }) => {
    const { person } = await finishedLogin(request.headers, query.login_challenge, query.identity_id);
    const { id, backup, backupVersion } = await getAccount(person.accountId);
    return json({ data: backup, version: backupVersion, account_id: id });
  },
);
