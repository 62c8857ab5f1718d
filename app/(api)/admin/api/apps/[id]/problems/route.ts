import { getApp } from '@/lib/admin/apps/find';
import { administrator } from '@/lib/admin/guards';
import { appParam } from '@/lib/clients';
import { listProblems, problemView } from '@/lib/clients/problems';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const GET = route(
  {
    summary: "List why an app's latest requests were refused",
    guard: administrator(),
    params: appParam,
    answer: problemView.array(),
  },
  async ({ params }) => json(await listProblems((await getApp(params.id)).client.id)),
);
