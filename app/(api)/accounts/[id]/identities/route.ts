import { addressProof } from '@/lib/lifecycle/linking/codes';
import { linkIdentity } from '@/lib/lifecycle/linking/link';
import { memberView, viewMember } from '@/lib/lifecycle/linking/membership';
import { peersOf } from '@/lib/people/identities/person';
import { accountOwner, PASSWORD_LEVEL, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { created, json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'List the identities of an account',
    guard: accountOwner(PASSWORD_LEVEL),
    params: idParam,
    answer: memberView.array(),
  },
  async ({ caller }) => json((await peersOf(caller.person)).map(viewMember)),
);

export const POST = route(
  {
    summary: 'Link an address, with the code that was mailed to it',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: addressProof,
    answer: memberView,
    status: 201,
  },
  async ({ caller, body }) => created(viewMember(await linkIdentity(caller, body))),
);
