import { bearerToken } from '@/lib/platform/http/cookies';
import { preflight, withCors } from '@/lib/platform/http/cors';
import { ApiError } from '@/lib/platform/http/errors';
import { idParam } from '@/lib/platform/http/fields';
import { anyone } from '@/lib/platform/http/guard';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { findProfile, profileView } from '@/lib/signin/profile';

export const GET = withCors(
  () => '*',
  route(
    { summary: 'Get a public profile', guard: anyone, params: idParam, answer: profileView },
    async ({ request, params }) => {
      const profile = await findProfile(params.id, bearerToken(request.headers));
      if (!profile) throw new ApiError('not_found', 'path', 'There is no such profile.', { id: 'not_found' });
      return json(profile);
    },
  ),
);

export const OPTIONS = preflight;
