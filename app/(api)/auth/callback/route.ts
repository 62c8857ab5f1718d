import { anyone } from '@/lib/platform/http/guard';
import { redirect } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { callbackQuery, completeSignIn } from '@/lib/signin/oidc/first-party';

export const GET = route(
  { summary: "Finish a sign-in to Keyward's own pages", guard: anyone, query: callbackQuery, status: 302 },
  async ({ request, query }) => redirect(await completeSignIn(request.headers, query)),
);
