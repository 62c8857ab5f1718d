import { administrator } from '@/lib/admin/guards';
import { removeFactors } from '@/lib/admin/people/manage';
import { idParam } from '@/lib/http/fields';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { SENSITIVE } from '@/lib/sessions/guards';

export const DELETE = route(
  { summary: "Remove a person's second factors", guard: administrator(SENSITIVE), params: idParam },
  async ({ caller, params }) => {
    await removeFactors(params.id, caller);
    return noContent();
  },
);
