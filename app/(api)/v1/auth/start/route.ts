import { anyone } from '@/lib/platform/http/guard';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { startExchange } from '@/lib/sync/key-server/sign-in';
import { byEmail, exchangeView } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Start an SRP sign-in', guard: anyone, body: byEmail, answer: exchangeView },
  ({ body }) => startExchange(body.email.normal),
);
