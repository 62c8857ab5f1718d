import { rotateSecret } from '@/lib/admin/apps/manage';
import { credentialsView } from '@/lib/admin/apps/wire';
import { administrator } from '@/lib/admin/guards';
import { appParam } from '@/lib/clients';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { SENSITIVE } from '@/lib/sessions/guards';

export const POST = route(
  { summary: "Replace an app's secret", guard: administrator(SENSITIVE), params: appParam, answer: credentialsView },
  async ({ caller, params }) => json(await rotateSecret(params.id, caller)),
);
