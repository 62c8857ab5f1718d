import { deleteOwnData, identityHasAccount } from '@/lib/accounts/deletion';
import { idParam } from '@/lib/http/fields';
import { json, noContent, withCookies } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { identityChange, updateIdentity } from '@/lib/identities/update';
import { identityView, viewIdentity } from '@/lib/identities/view';
import { clearedSessionCookies } from '@/lib/sessions/cookies';
import { ANY_LEVEL, identityOwner, SENSITIVE } from '@/lib/sessions/guards';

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
