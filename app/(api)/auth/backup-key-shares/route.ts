import { keyShare, storeKeyShare } from '@/lib/keys/shares';
import { created } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { passedLogin } from '@/lib/signin/login/flow-token';

export const POST = route(
  {
    summary: 'Store a key share at the end of a login flow',
    guard: passedLogin,
    body: keyShare,
    answer: keyShare,
    status: 201,
  },
  async ({ caller, body }) => {
    await storeKeyShare(caller, body);
    return created(body);
  },
);
