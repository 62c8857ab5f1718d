import { startPasswordChange } from '@/lib/keyserver/account';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { bundleView } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Start changing the password', guard: signedWith('authToken'), answer: bundleView },
  async ({ caller }) => ({ bundle: await startPasswordChange(caller) }),
);
