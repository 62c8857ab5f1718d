import { z } from 'zod';
import { deleteAvatar, receiveAvatar, storeAvatar } from '@/lib/people/profile/avatar';
import { ANY_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

const owner = { guard: identityOwner(ANY_LEVEL), params: idParam };

export const PUT = route(
  {
    summary: 'Upload an avatar',
    ...owner,
    multipart: z.object({ avatar: z.file().describe('JPEG, PNG, WebP or GIF, up to 10 MiB.') }),
  },
  async ({ request, params }) => {
    const image = await receiveAvatar(params.id, request);
    // The session may have ended while the upload arrived.
    await owner.guard.check(request, params);
    await storeAvatar(params.id, image);
    return noContent();
  },
);

export const DELETE = route({ summary: 'Delete the avatar', ...owner }, async ({ params }) => {
  await deleteAvatar(params.id);
  return noContent();
});
