import { z } from 'zod';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { archiveView, listArchives } from '@/lib/keys/archives';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'List the backups that resets set aside',
    guard: accountHolder(ACCOUNT_LEVEL),
    answer: z.array(archiveView),
  },
  async ({ caller }) => json(await listArchives(caller.person.accountId)),
);
