import { attachmentRoutes } from '@/app/(pages)/demo/attachment-routes';
import { signedIn } from '@/app/(pages)/demo/session';
import { uuid } from '@/lib/platform/http/fields';
import { hasNote } from '@/lib/signin/demo/notes';

export const { GET, PUT, PATCH, DELETE } = attachmentRoutes(async ({ request, params }) => {
  const { sub } = await signedIn.check(request, params);
  const note = uuid.safeParse(params.note).data;
  return note && (await hasNote(sub, note)) ? { note } : undefined;
});
