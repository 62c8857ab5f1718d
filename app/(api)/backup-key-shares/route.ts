import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { created } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { browserHashes } from '@/lib/signin/flows/browser';
import { keyShare, newKeyShare, storeKeyShare } from '@/lib/vault-storage/shares';

export const POST = route(
  {
    summary: 'Store a key share until this session ends',
    guard: accountHolder(ACCOUNT_LEVEL),
    body: newKeyShare,
    answer: keyShare,
    status: 201,
  },
  async ({ request, caller, body }) => created(await storeKeyShare(caller, body, browserHashes(request.headers)[0])),
);
