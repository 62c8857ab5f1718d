import { keysBundle } from '@/lib/keyserver/account';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { bundleView } from '@/lib/keyserver/wire';

export const GET = keyServerRoute(
  { summary: 'Get kA and wrapKb', guard: signedWith('keyFetchToken'), answer: bundleView },
  ({ caller }) => ({ bundle: keysBundle(caller) }),
);
