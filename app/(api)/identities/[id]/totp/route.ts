import { removeTotp } from '@/lib/access/factors';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: 'Remove the authenticator app', guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam },
  async ({ caller }) => {
    await removeTotp(caller);
    return noContent();
  },
);
