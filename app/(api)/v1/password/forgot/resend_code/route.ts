import { resendResetCode } from '@/lib/sync/key-server/forgot';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { byEmail, forgotView } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Mail the same code again', guard: signedWith('forgotPasswordToken'), body: byEmail, answer: forgotView },
  ({ caller }) => resendResetCode(caller),
);
