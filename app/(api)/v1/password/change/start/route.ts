import { startPasswordChange } from '@/lib/sync/key-server/account';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { bundleView } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Start changing the password', guard: signedWith('authToken'), answer: bundleView },
  async ({ caller }) => ({ bundle: await startPasswordChange(caller) }),
);
