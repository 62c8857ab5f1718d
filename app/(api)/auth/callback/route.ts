import { isApiError } from '@/lib/platform/http/errors';
import { anyone } from '@/lib/platform/http/guard';
import { redirect } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { callbackQuery, completeSignIn, ownPageUrl } from '@/lib/signin/oidc/first-party';

export const GET = route(
  { summary: "Finish a sign-in to Keyward's own pages", guard: anyone, query: callbackQuery, status: 302 },
  async ({ request: { headers }, query }) => {
    const url = await completeSignIn(headers, query).catch((error: unknown) => {
      // A person who reloads this has no use for the code: their page knows whether they are signed in.
      if (isApiError(error) && headers.get('sec-fetch-dest') === 'document') return ownPageUrl(query.state);
      throw error;
    });
    return redirect(url);
  },
);
