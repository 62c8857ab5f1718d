import { logOut } from '@/lib/lifecycle/access/sign-out';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { noContent, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  { summary: "End every session of the account or, below the account's level, this one", guard: signedIn(ANY_LEVEL) },
  async ({ caller }) => {
    await logOut(caller);
    return withCookies(noContent(), clearedSessionCookies());
  },
);
