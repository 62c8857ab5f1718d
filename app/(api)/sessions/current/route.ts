import { signOut } from '@/lib/lifecycle/access/sign-out';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { noContent, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route({ summary: 'End this session alone', guard: signedIn(ANY_LEVEL) }, async ({ caller }) => {
  await signOut(caller);
  return withCookies(noContent(), clearedSessionCookies());
});
