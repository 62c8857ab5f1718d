import { resendResetCode } from '@/lib/keyserver/forgot';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { byEmail, forgotView } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Mail the same code again', guard: signedWith('forgotPasswordToken'), body: byEmail, answer: forgotView },
  ({ caller }) => resendResetCode(caller),
);
