import { listDevices, syncDevice } from '@/lib/keyserver/devices';
import { keyServerRoute } from '@/lib/keyserver/route';
import { devicesView } from '@/lib/keyserver/wire';

export const GET = keyServerRoute(
  { summary: 'List the signed-in devices', guard: syncDevice, answer: devicesView },
  ({ caller }) => listDevices(caller.account),
);
