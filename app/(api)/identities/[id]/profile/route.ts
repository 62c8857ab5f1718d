import { bearerToken } from '@/lib/http/cookies';
import { ApiError } from '@/lib/http/errors';
import { idParam } from '@/lib/http/fields';
import { anyone } from '@/lib/http/guard';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { findProfile, profileView } from '@/lib/identities/profile';

export const GET = route(
  { summary: 'Get a public profile', guard: anyone, params: idParam, answer: profileView },
  async ({ request, params }) => {
    const profile = await findProfile(params.id, bearerToken(request.headers));
    if (!profile) throw new ApiError('not_found', 'path', 'There is no such profile.', { id: 'not_found' });
    return json(profile);
  },
);
