import { z } from 'zod';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { readArchive } from '@/lib/vault-storage/archives';

export const GET = route(
  { summary: 'Get an archived backup', guard: accountHolder(ACCOUNT_LEVEL), params: idParam, answer: z.string() },
  async ({ caller, params }) => json((await readArchive(caller.person.accountId, params.id)).data),
);
