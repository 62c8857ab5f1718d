import { administrator } from '@/lib/admin/guards';
import { removeFactors } from '@/lib/admin/people/manage';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: "Remove a person's second factors", guard: administrator(SENSITIVE), params: idParam },
  async ({ caller, params }) => {
    await removeFactors(params.id, caller);
    return noContent();
  },
);
