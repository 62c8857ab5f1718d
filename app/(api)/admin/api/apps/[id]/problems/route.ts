import { getApp } from '@/lib/admin/apps/find';
import { administrator } from '@/lib/admin/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { appParam } from '@/lib/signin/clients';
import { listProblems, problemView } from '@/lib/signin/clients/problems';

export const GET = route(
  {
    summary: "List why an app's latest requests were refused",
    guard: administrator(),
    params: appParam,
    answer: problemView.array(),
  },
  async ({ params }) => json(await listProblems((await getApp(params.id)).client.id)),
);
