import { accessView, listAccess } from '@/lib/lifecycle/access/list';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { browserHashes } from '@/lib/signin/flows/browser';

export const GET = route(
  { summary: 'List all that can still get a token', guard: signedIn(ACCOUNT_LEVEL), answer: accessView.array() },
  async ({ request, caller }) => json(await listAccess(caller, browserHashes(request.headers))),
);
