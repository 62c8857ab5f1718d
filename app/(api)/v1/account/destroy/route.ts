import { destroyAccount } from '@/lib/sync/key-server/account';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { empty } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Delete the key-server account', guard: signedWith('authToken'), answer: empty },
  async ({ caller }) => {
    await destroyAccount(caller.account);
    return {};
  },
);
