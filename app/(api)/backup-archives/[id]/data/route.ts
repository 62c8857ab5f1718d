import { z } from 'zod';
import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { readArchive } from '@/lib/keys/archives';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/sessions/guards';

export const GET = route(
  { summary: 'Get an archived backup', guard: accountHolder(ACCOUNT_LEVEL), params: idParam, answer: z.string() },
  async ({ caller, params }) => json((await readArchive(caller.person.accountId, params.id)).data),
);
