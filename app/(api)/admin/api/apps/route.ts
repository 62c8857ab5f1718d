import { z } from 'zod';
import { listApps } from '@/lib/admin/apps/find';
import { addApp } from '@/lib/admin/apps/manage';
import { appsQuery, appView, credentialsView, newApp } from '@/lib/admin/apps/wire';
import { administrator } from '@/lib/admin/guards';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { created, json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'List the apps', guard: administrator(), query: appsQuery, answer: z.array(appView) },
  async ({ query }) => json((await listApps(query)).map(({ view }) => view)),
);

export const POST = route(
  { summary: 'Register an app', guard: administrator(SENSITIVE), body: newApp, answer: credentialsView, status: 201 },
  async ({ caller, body }) => created(await addApp(body, caller)),
);
