import { viewWaysIn, wayInView } from '@/lib/lifecycle/new-keys/strike';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'List the addresses, factors and providers that sign in',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: wayInView.array(),
  },
  async ({ caller }) => json(await viewWaysIn(caller)),
);
