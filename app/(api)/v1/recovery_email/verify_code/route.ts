import { anyone } from '@/lib/platform/http/guard';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { verifyEmail } from '@/lib/sync/key-server/verification';
import { emailVerification, empty } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  {
    summary: 'Verify the address with the mailed code',
    guard: anyone,
    body: emailVerification,
    answer: empty,
  },
  async ({ body }) => {
    await verifyEmail(body.uid, body.code);
    return {};
  },
);

export const OPTIONS = keyServerRoute({ summary: 'Answer a CORS preflight', guard: anyone, answer: empty }, () => ({}));
