import { destroySession, syncDevice } from '@/lib/keyserver/devices';
import { keyServerRoute } from '@/lib/keyserver/route';
import { empty } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Sign this device out', guard: syncDevice, answer: empty },
  async ({ caller }) => {
    await destroySession(caller);
    return {};
  },
);
