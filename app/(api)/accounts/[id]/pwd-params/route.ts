import { getAccount, hashParamsOf } from '@/lib/people/accounts';
import { hashParameters } from '@/lib/people/accounts/wire';
import { idParam } from '@/lib/platform/http/fields';
import { anyone } from '@/lib/platform/http/guard';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Get the parameters that hash the password', guard: anyone, params: idParam, answer: hashParameters },
  async ({ params }) => json(hashParamsOf(await getAccount(params.id))),
);
