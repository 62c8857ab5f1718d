import { syncDevice } from '@/lib/sync/key-server/devices';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { resendVerificationLink } from '@/lib/sync/key-server/verification';
import { empty } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Mail the verification link again', guard: syncDevice, answer: empty },
  async ({ caller }) => {
    await resendVerificationLink(caller.account);
    return {};
  },
);
