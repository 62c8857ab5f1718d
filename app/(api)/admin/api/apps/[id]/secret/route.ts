import { rotateSecret } from '@/lib/admin/apps/manage';
import { credentialsView } from '@/lib/admin/apps/wire';
import { administrator } from '@/lib/admin/guards';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { appParam } from '@/lib/signin/clients';

export const POST = route(
  { summary: "Replace an app's secret", guard: administrator(SENSITIVE), params: appParam, answer: credentialsView },
  async ({ caller, params }) => json(await rotateSecret(params.id, caller)),
);
