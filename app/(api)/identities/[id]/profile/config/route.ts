import { ANY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { configureProfile, profileConfig } from '@/lib/signin/profile';

const owner = { guard: identityOwner(ANY_LEVEL), params: idParam };

export const GET = route({ summary: 'Get what the profile shares', ...owner, answer: profileConfig }, ({ caller }) =>
  json({ email: caller.person.emailPublic }),
);

export const PATCH = route(
  { summary: 'Choose what the profile shares', ...owner, body: profileConfig },
  async ({ params, body }) => {
    await configureProfile(params.id, body);
    return noContent();
  },
);
