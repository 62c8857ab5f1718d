import { logOut } from '@/lib/access/sign-out';
import { noContent, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { clearedSessionCookies } from '@/lib/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/sessions/guards';

export const POST = route(
  { summary: "End every session of the account or, below the account's level, this one", guard: signedIn(ANY_LEVEL) },
  async ({ caller }) => {
    await logOut(caller);
    return withCookies(noContent(), clearedSessionCookies());
  },
);
