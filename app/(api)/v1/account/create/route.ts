import { z } from 'zod';
import { anyone } from '@/lib/http/guard';
import { createAccount } from '@/lib/keyserver/account';
import { keyServerRoute } from '@/lib/keyserver/route';
import { newAccount } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Create a key-server account', guard: anyone, body: newAccount, answer: z.object({ uid: z.uuid() }) },
  async ({ body }) => ({ uid: await createAccount(body) }),
);
