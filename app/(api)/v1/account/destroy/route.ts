import { destroyAccount } from '@/lib/keyserver/account';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { empty } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Delete the key-server account', guard: signedWith('authToken'), answer: empty },
  async ({ caller }) => {
    await destroyAccount(caller.account);
    return {};
  },
);
