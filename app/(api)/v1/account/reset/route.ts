import { resetAccount } from '@/lib/sync/key-server/account';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { accountReset, empty } from '@/lib/sync/key-server/wire';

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
