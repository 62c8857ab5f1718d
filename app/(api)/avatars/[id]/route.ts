import { findAvatar } from '@/lib/people/profile/avatar';
import { DAY } from '@/lib/platform/config/time';
import { ApiError } from '@/lib/platform/http/errors';
import { idParam } from '@/lib/platform/http/fields';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';

// `private`, so that no shared cache goes on serving a picture that its owner has deleted.
const HEADERS = {
  'content-type': 'image/webp',
  'cache-control': `private, max-age=${365 * DAY}, immutable`,
  'access-control-allow-origin': '*',
  'cross-origin-resource-policy': 'cross-origin',
};

export const GET = route(
  { summary: 'Get the image at an avatar_url', guard: anyone, params: idParam, answerType: 'image/webp' },
  async ({ params }) => {
    const image = await findAvatar(params.id);
    if (!image) throw new ApiError('not_found', 'path', 'There is no such avatar.', { id: 'not_found' });
    return new Response(new Uint8Array(image), { headers: HEADERS });
  },
);
