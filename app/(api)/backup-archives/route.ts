import { z } from 'zod';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { archiveView, listArchives } from '@/lib/vault-storage/archives';

export const GET = route(
  {
    summary: 'List the backups that resets set aside',
    guard: accountHolder(ACCOUNT_LEVEL),
    answer: z.array(archiveView),
  },
  async ({ caller }) => json(await listArchives(caller.person.accountId)),
);
