import { z } from 'zod';
import { archiveView, listArchives } from '@/lib/keys/archives';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'List the backups that resets set aside',
    guard: accountHolder(ACCOUNT_LEVEL),
    answer: z.array(archiveView),
  },
  async ({ caller }) => json(await listArchives(caller.person.accountId)),
);
