import { anyone } from '@/lib/platform/http/guard';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { empty } from '@/lib/sync/key-server/wire';

export const GET = keyServerRoute(
  { summary: 'Tell that the key server is there', guard: anyone, answer: empty },
  () => ({}),
);
