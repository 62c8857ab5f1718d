import { signOut } from '@/lib/access/sign-out';
import { noContent, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { clearedSessionCookies } from '@/lib/sessions/cookies';
import { ANY_LEVEL, signedIn } from '@/lib/sessions/guards';

export const DELETE = route({ summary: 'End this session alone', guard: signedIn(ANY_LEVEL) }, async ({ caller }) => {
  await signOut(caller);
  return withCookies(noContent(), clearedSessionCookies());
});
