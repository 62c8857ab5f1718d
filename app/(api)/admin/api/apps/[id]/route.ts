import { z } from 'zod';
import { getApp } from '@/lib/admin/apps/find';
import { editApp, removeApp } from '@/lib/admin/apps/manage';
import { appChange, appView, editedAppView } from '@/lib/admin/apps/wire';
import { administrator } from '@/lib/admin/guards';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { appParam } from '@/lib/signin/clients';

export const GET = route(
  { summary: 'Read an app', guard: administrator(), params: appParam, answer: appView },
  async ({ params }) => json((await getApp(params.id)).view),
);

export const PATCH = route(
  {
    summary: 'Change an app',
    guard: administrator(SENSITIVE),
    params: appParam,
    body: appChange,
    answer: editedAppView,
  },
  async ({ caller, params, body }) => json(await editApp(params.id, body, caller)),
);

export const DELETE = route(
  {
    summary: 'Remove an app; with force, even one that was given keys',
    guard: administrator(SENSITIVE),
    params: appParam,
    query: z.object({ force: z.stringbool().optional() }),
  },
  async ({ caller, params, query }) => {
    await removeApp(params.id, query, caller);
    return noContent();
  },
);
