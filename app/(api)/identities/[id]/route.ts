import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { identityView, viewIdentity } from '@/lib/identities/view';
import { ANY_LEVEL, identityOwner } from '@/lib/sessions/guards';

export const GET = route(
  { summary: 'Get an identity', guard: identityOwner(ANY_LEVEL), params: idParam, answer: identityView },
  ({ caller }) => json(viewIdentity(caller)),
);
