import { presentPicture } from '@/lib/people/profile/present-picture';
import { idParam } from '@/lib/platform/http/fields';
import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'Get the present picture: JPEG or PNG, or WebP if Accept names it',
    guard: anyone,
    params: idParam,
    answerType: 'image/*',
  },
  ({ params, request }) => presentPicture(params.id, request.headers),
);
