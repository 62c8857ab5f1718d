import { z } from 'zod';
import { noteContext } from '@/app/(pages)/demo/keys';
import { checked, inSpace, record, spaceParams } from '@/app/(pages)/demo/spaces/server';
import { uuid } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { addRecord, removeRecord } from '@/lib/signin/demo/spaces';

const params = spaceParams.extend({ note: uuid });

export const PUT = route(
  { summary: 'Add a note to a shared notebook', guard: inSpace, params, body: z.object({ record }) },
  async ({ caller, params: { space, note }, body }) => {
    await checked((guard) => guard.checkRecord(space, body.record, { sub: caller.id, context: noteContext(note) }));
    await addRecord({ id: note, space, author: caller.id, record: body.record });
    return noContent();
  },
);

export const DELETE = route({ summary: 'Delete a shared note', guard: inSpace, params }, async ({ params }) => {
  await removeRecord(params.space, params.note);
  return noContent();
});
