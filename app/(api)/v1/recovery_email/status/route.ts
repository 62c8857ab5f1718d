import { syncDevice } from '@/lib/keyserver/devices';
import { keyServerRoute } from '@/lib/keyserver/route';
import { statusOf, statusStream } from '@/lib/keyserver/status';
import { statusView } from '@/lib/keyserver/wire';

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
