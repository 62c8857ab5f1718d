import { z } from 'zod';
import { checkResetCode } from '@/lib/sync/key-server/forgot';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { resetCode } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  {
    summary: 'Trade the mailed code for an accountResetToken',
    guard: signedWith('forgotPasswordToken'),
    body: resetCode,
    answer: z.object({ accountResetToken: z.string() }),
  },
  async ({ caller, body }) => ({ accountResetToken: await checkResetCode(caller, body.code) }),
);
