import { z } from 'zod';
import { anyone } from '@/lib/http/guard';
import { ERRORS } from '@/lib/keyserver/errors';
import { keyServerRoute } from '@/lib/keyserver/route';

export const GET = keyServerRoute(
  {
    summary: 'List the error numbers, for the info link of an error',
    guard: anyone,
    answer: z.array(z.object({ errno: z.int(), status: z.int(), message: z.string() })),
  },
  () => Object.values(ERRORS),
);
