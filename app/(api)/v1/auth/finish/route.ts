import { anyone } from '@/lib/platform/http/guard';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { finishExchange } from '@/lib/sync/key-server/sign-in';
import { bundleView, srpProof } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Finish an SRP sign-in', guard: anyone, body: srpProof, answer: bundleView },
  async ({ body }) => ({ bundle: await finishExchange(body) }),
);
