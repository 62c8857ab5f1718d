import { idParam } from '@/lib/http/fields';
import { created, json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { peersOf } from '@/lib/identities/person';
import { linkIdentity, linkProof } from '@/lib/linking/link';
import { memberView, viewMember } from '@/lib/linking/membership';
import { accountOwner, PASSWORD_LEVEL, SENSITIVE } from '@/lib/sessions/guards';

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
    body: linkProof,
    answer: memberView,
    status: 201,
  },
  async ({ caller, body }) => created(viewMember(await linkIdentity(caller, body))),
);
