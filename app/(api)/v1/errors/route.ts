import { z } from 'zod';
import { anyone } from '@/lib/platform/http/guard';
import { ERRORS } from '@/lib/sync/key-server/errors';
import { keyServerRoute } from '@/lib/sync/key-server/route';

export const GET = keyServerRoute(
  {
    summary: 'List the error numbers, for the info link of an error',
    guard: anyone,
    answer: z.array(z.object({ errno: z.int(), status: z.int(), message: z.string() })),
  },
  () => Object.values(ERRORS),
);
