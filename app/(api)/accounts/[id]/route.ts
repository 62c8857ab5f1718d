import { deleteOwnData } from '@/lib/accounts/deletion';
import { idParam } from '@/lib/http/fields';
import { noContent, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { clearedSessionCookies } from '@/lib/sessions/cookies';
import { accountOwner, SENSITIVE } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: 'Delete an account, its identities and all their data', guard: accountOwner(SENSITIVE), params: idParam },
  async ({ caller }) => {
    await deleteOwnData(caller);
    return withCookies(noContent(), clearedSessionCookies());
  },
);
