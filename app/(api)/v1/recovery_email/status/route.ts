import { syncDevice } from '@/lib/sync/key-server/devices';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { statusOf, statusStream } from '@/lib/sync/key-server/status';
import { statusView } from '@/lib/sync/key-server/wire';

export const GET = keyServerRoute(
  {
    summary: 'Tell whether the address is verified, once or as an event stream',
    guard: syncDevice,
    answer: statusView,
  },
  ({ request, caller }) =>
    request.headers.get('accept')?.includes('text/event-stream')
      ? statusStream(caller, request.signal)
      : statusOf(caller.account),
);
