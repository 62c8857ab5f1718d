import { deleteOwnData, identityHasAccount } from '@/lib/lifecycle/deletion/delete';
import { identityChange, updateIdentity } from '@/lib/people/profile/update';
import { identityView, viewIdentity } from '@/lib/people/profile/view';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, identityOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

const owner = { guard: identityOwner(ANY_LEVEL), params: idParam };

export const GET = route({ summary: 'Get an identity', ...owner, answer: identityView }, ({ caller }) =>
  json(viewIdentity(caller)),
);

export const PATCH = route(
  { summary: 'Change an identity', ...owner, body: identityChange },
  async ({ caller, body }) => {
    await updateIdentity(caller, body);
    return noContent();
  },
);

export const DELETE = route(
  { summary: 'Delete an identity that has no account', guard: identityOwner(SENSITIVE), params: idParam },
  async ({ caller }) => {
    if (caller.person.accountId) throw identityHasAccount();
    await deleteOwnData(caller);
    return withCookies(noContent(), clearedSessionCookies());
  },
);
