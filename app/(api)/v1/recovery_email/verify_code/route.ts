import { anyone } from '@/lib/http/guard';
import { keyServerRoute } from '@/lib/keyserver/route';
import { verifyEmail } from '@/lib/keyserver/verification';
import { emailVerification, empty } from '@/lib/keyserver/wire';

/** The page that reads the code may be hosted on any origin. The call carries no cookie that would matter. */
const headers = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'POST',
  'access-control-allow-headers': 'content-type',
};

export const POST = keyServerRoute(
  {
    summary: 'Verify the address with the mailed code',
    guard: anyone,
    body: emailVerification,
    answer: empty,
    headers,
  },
  async ({ body }) => {
    await verifyEmail(body.uid, body.code);
    return {};
  },
);

export const OPTIONS = keyServerRoute(
  { summary: 'Answer a CORS preflight', guard: anyone, answer: empty, headers },
  () => ({}),
);
