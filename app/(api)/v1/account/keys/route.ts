import { keysBundle } from '@/lib/sync/key-server/account';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { bundleView } from '@/lib/sync/key-server/wire';

export const GET = keyServerRoute(
  { summary: 'Get kA and wrapKb', guard: signedWith('keyFetchToken'), answer: bundleView },
  ({ caller }) => ({ bundle: keysBundle(caller) }),
);
