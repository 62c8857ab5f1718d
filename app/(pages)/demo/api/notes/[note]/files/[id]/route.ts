import { attachmentRoutes } from '@/app/(pages)/demo/attachment-routes';
import { uuid } from '@/lib/platform/http/fields';
import { hasNote } from '@/lib/signin/demo/notes';

export const { GET, PUT, PATCH, DELETE } = attachmentRoutes(async ({ sub, params }) => {
  const note = uuid.safeParse(params.note).data;
  return note && (await hasNote(sub, note)) ? { note } : undefined;
});
