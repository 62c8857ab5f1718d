import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { recoveryMaterial, recoveryView } from '@/lib/signin/login/recovery';
import { identityChoice } from '@/lib/signin/login/wire';

export const GET = route(
  {
    summary: 'Get what a recovery key or passkey opens, at the last step of a reset',
    guard: flowHolder,
    query: identityChoice,
    answer: recoveryView,
  },
  async ({ request, query }) => json(await recoveryMaterial(request.headers, query.login_challenge, query.identity_id)),
);
