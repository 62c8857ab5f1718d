import { created } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { browserHashes } from '@/lib/signin/flows/browser';
import { passedLogin } from '@/lib/signin/login/flow-token';
import { keyShare, newKeyShare, storeKeyShare } from '@/lib/vault-storage/shares';

export const POST = route(
  {
    summary: 'Store a key share at the end of a login flow',
    guard: passedLogin,
    body: newKeyShare,
    answer: keyShare,
    status: 201,
  },
  async ({ request, caller, body }) => created(await storeKeyShare(caller, body, browserHashes(request.headers)[0])),
);
