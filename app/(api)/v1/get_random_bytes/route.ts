import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { anyone } from '@/lib/platform/http/guard';
import { keyServerRoute } from '@/lib/sync/key-server/route';

export const POST = keyServerRoute(
  { summary: 'Get 32 random bytes', guard: anyone, answer: z.object({ data: z.string() }) },
  () => ({ data: randomBytes(32).toString('hex') }),
);
