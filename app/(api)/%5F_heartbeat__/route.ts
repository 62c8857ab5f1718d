import { anyone } from '@/lib/http/guard';
import { keyServerRoute } from '@/lib/keyserver/route';
import { empty } from '@/lib/keyserver/wire';

export const GET = keyServerRoute(
  { summary: 'Tell that the key server is there', guard: anyone, answer: empty },
  () => ({}),
);
