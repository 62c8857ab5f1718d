import { anyone } from '@/lib/http/guard';
import { keyServerRoute } from '@/lib/keyserver/route';
import { startExchange } from '@/lib/keyserver/sign-in';
import { byEmail, exchangeView } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Start an SRP sign-in', guard: anyone, body: byEmail, answer: exchangeView },
  ({ body }) => startExchange(body.email.normal),
);
