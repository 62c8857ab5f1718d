import { listDevices, syncDevice } from '@/lib/sync/key-server/devices';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { devicesView } from '@/lib/sync/key-server/wire';

export const GET = keyServerRoute(
  { summary: 'List the signed-in devices', guard: syncDevice, answer: devicesView },
  ({ caller }) => listDevices(caller.account),
);
