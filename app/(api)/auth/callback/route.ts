import { anyone } from '@/lib/http/guard';
import { redirect } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { callbackQuery, completeSignIn } from '@/lib/oidc/first-party';

export const GET = route(
  { summary: "Finish a sign-in to Keyward's own pages", guard: anyone, query: callbackQuery, status: 302 },
  async ({ request, query }) => redirect(await completeSignIn(request.headers, query)),
);
