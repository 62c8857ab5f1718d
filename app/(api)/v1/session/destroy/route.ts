import { destroySession, syncDevice } from '@/lib/sync/key-server/devices';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { empty } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Sign this device out', guard: syncDevice, answer: empty },
  async ({ caller }) => {
    await destroySession(caller);
    return {};
  },
);
