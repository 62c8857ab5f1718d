import { attachmentRoutes } from '@/app/(pages)/demo/attachment-routes';
import { detailsContext, fileContext, noteContext } from '@/app/(pages)/demo/keys';
import { checked, inSpace } from '@/app/(pages)/demo/spaces/server';
import { uuid } from '@/lib/platform/http/fields';
import { hasRecord } from '@/lib/signin/demo/spaces';

// There is no PATCH: to encrypt a header anew would be to vouch for it.
export const { GET, PUT, DELETE } = attachmentRoutes(async ({ request, params, labels }) => {
  const { id: sub } = await inSpace.check(request, params);
  const [space, note] = [params.space ?? '', uuid.safeParse(params.note).data];
  if (!note || !(await hasRecord(space, note))) return undefined;
  if (labels) {
    const file = [noteContext(note), params.id ?? ''] as const;
    // The body comes in the header's request, and so from its signer.
    await checked(async (guard) => {
      await guard.checkFileHeader(space, labels.header, { sub, context: fileContext(...file) });
      await guard.checkRecord(space, labels.details, { sub, context: detailsContext(...file) });
    });
  }
  return { record: note };
});
