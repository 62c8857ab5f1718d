import { z } from 'zod';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { listSyncAccounts, ownedSyncAccount } from '@/lib/sync/key-server/owner';

export const GET = route(
  {
    summary: "List the key-server accounts of the account's addresses, with their devices",
    guard: signedIn(ACCOUNT_LEVEL),
    answer: z.array(ownedSyncAccount),
  },
  async ({ caller }) => json(await listSyncAccounts(caller.person)),
);
