import { z } from 'zod';
import { checkResetCode } from '@/lib/keyserver/forgot';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { resetCode } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  {
    summary: 'Trade the mailed code for an accountResetToken',
    guard: signedWith('forgotPasswordToken'),
    body: resetCode,
    answer: z.object({ accountResetToken: z.string() }),
  },
  async ({ caller, body }) => ({ accountResetToken: await checkResetCode(caller, body.code) }),
);
