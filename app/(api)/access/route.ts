import { accessView, listAccess } from '@/lib/access/list';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

export const GET = route(
  { summary: 'List all that can still get a token', guard: signedIn(ACCOUNT_LEVEL), answer: accessView.array() },
  async ({ caller }) => json(await listAccess(caller)),
);
