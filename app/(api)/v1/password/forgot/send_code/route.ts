import { anyone } from '@/lib/http/guard';
import { sendResetCode } from '@/lib/keyserver/forgot';
import { keyServerRoute } from '@/lib/keyserver/route';
import { byEmail, forgotView } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Mail a code for a forgotten password', guard: anyone, body: byEmail, answer: forgotView },
  ({ body }) => sendResetCode(body.email.normal),
);
