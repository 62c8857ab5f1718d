import { anyone } from '@/lib/http/guard';
import { keyServerRoute } from '@/lib/keyserver/route';
import { verifyEmail } from '@/lib/keyserver/verification';
import { emailVerification, empty } from '@/lib/keyserver/wire';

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
