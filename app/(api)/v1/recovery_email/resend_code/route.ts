import { syncDevice } from '@/lib/keyserver/devices';
import { keyServerRoute } from '@/lib/keyserver/route';
import { resendVerificationLink } from '@/lib/keyserver/verification';
import { empty } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Mail the verification link again', guard: syncDevice, answer: empty },
  async ({ caller }) => {
    await resendVerificationLink(caller.account);
    return {};
  },
);
