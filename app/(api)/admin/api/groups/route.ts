import { z } from 'zod';
import { administrator } from '@/lib/admin/guards';
import { listGroups } from '@/lib/admin/people/totals';
import { groupView } from '@/lib/admin/people/wire';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route({ summary: 'List the groups', guard: administrator(), answer: z.array(groupView) }, async () =>
  json(await listGroups()),
);
