import { deleteOwnData } from '@/lib/lifecycle/deletion/delete';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: 'Delete an account, its identities and all their data', guard: accountOwner(SENSITIVE), params: idParam },
  async ({ caller }) => {
    await deleteOwnData(caller);
    return withCookies(noContent(), clearedSessionCookies());
  },
);
