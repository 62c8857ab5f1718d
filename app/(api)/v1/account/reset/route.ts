import { resetAccount } from '@/lib/keyserver/account';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { accountReset, empty } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  {
    summary: 'Replace the password and wrapKb',
    guard: signedWith('accountResetToken'),
    body: accountReset,
    answer: empty,
  },
  async ({ caller, body }) => {
    await resetAccount(caller, body);
    return {};
  },
);
