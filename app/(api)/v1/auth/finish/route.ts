import { anyone } from '@/lib/http/guard';
import { keyServerRoute } from '@/lib/keyserver/route';
import { finishExchange } from '@/lib/keyserver/sign-in';
import { bundleView, srpProof } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Finish an SRP sign-in', guard: anyone, body: srpProof, answer: bundleView },
  async ({ body }) => ({ bundle: await finishExchange(body) }),
);
