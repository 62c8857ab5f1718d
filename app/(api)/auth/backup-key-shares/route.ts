import { created } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { keyShare, storeKeyShare } from '@/lib/keys/shares';
import { passedLogin } from '@/lib/login/flow-token';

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
