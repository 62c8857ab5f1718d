import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { recoveryMaterial, recoveryView } from '@/lib/login/recovery';
import { identityChoice } from '@/lib/login/wire';

export const GET = route(
  {
    summary: 'Get what a recovery key or passkey opens, at the last step of a reset',
    guard: flowHolder,
    query: identityChoice,
    answer: recoveryView,
  },
  async ({ request, query }) => json(await recoveryMaterial(request.headers, query.login_challenge, query.identity_id)),
);
