import { administrator } from '@/lib/admin/guards';
import { signOutPerson } from '@/lib/admin/people/manage';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: 'End every session and token of a person', guard: administrator(), params: idParam },
  async ({ caller, params }) => {
    await signOutPerson(params.id, caller);
    return noContent();
  },
);
