import { z } from 'zod';
import { anyone } from '@/lib/platform/http/guard';
import { createSyncAccount } from '@/lib/sync/key-server/account';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { newAccount } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Create a key-server account', guard: anyone, body: newAccount, answer: z.object({ uid: z.uuid() }) },
  async ({ body }) => ({ uid: await createSyncAccount(body) }),
);
