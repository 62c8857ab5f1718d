import { keyShare, storeKeyShare } from '@/lib/keys/shares';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { created } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Store a key share until this session ends',
    guard: accountHolder(ACCOUNT_LEVEL),
    body: keyShare,
    answer: keyShare,
    status: 201,
  },
  async ({ caller, body }) => {
    await storeKeyShare(caller, body);
    return created(body);
  },
);
