import { removeTotp } from '@/lib/lifecycle/access/factors';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: 'Remove the authenticator app', guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam },
  async ({ caller }) => {
    await removeTotp(caller);
    return noContent();
  },
);
