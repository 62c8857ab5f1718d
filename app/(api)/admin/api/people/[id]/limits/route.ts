import { administrator } from '@/lib/admin/guards';
import { clearLimits } from '@/lib/admin/people/manage';
import { idParam } from '@/lib/platform/http/fields';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const DELETE = route(
  { summary: 'Lift the lock-outs that wrong guesses have put on a person', guard: administrator(), params: idParam },
  async ({ caller, params }) => {
    await clearLimits(params.id, caller);
    return noContent();
  },
);
