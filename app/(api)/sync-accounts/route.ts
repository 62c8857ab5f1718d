import { z } from 'zod';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { listSyncAccounts, ownedSyncAccount } from '@/lib/keyserver/owner';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: "List the key-server accounts of the account's addresses, with their devices",
    guard: signedIn(ACCOUNT_LEVEL),
    answer: z.array(ownedSyncAccount),
  },
  async ({ caller }) => json(await listSyncAccounts(caller.person)),
);
