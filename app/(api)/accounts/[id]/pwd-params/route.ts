import { getAccount } from '@/lib/accounts/backup';
import { hashParameters } from '@/lib/accounts/wire';
import { idParam } from '@/lib/http/fields';
import { anyone } from '@/lib/http/guard';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const GET = route(
  { summary: 'Get the parameters that hash the password', guard: anyone, params: idParam, answer: hashParameters },
  async ({ params }) => json((await getAccount(params.id)).hashParams),
);
