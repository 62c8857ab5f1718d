import { anyone } from '@/lib/platform/http/guard';
import { sendResetCode } from '@/lib/sync/key-server/forgot';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { byEmail, forgotView } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Mail a code for a forgotten password', guard: anyone, body: byEmail, answer: forgotView },
  ({ body }) => sendResetCode(body.email.normal),
);
