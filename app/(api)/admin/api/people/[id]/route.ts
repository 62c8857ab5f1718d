import { administrator } from '@/lib/admin/guards';
import { describePerson } from '@/lib/admin/people/find';
import { groupsAfter } from '@/lib/admin/people/groups';
import { changePerson, deletePerson } from '@/lib/admin/people/manage';
import { personChange, personDetails } from '@/lib/admin/people/wire';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Read a person', guard: administrator(), params: idParam, answer: personDetails },
  async ({ params }) => json(await describePerson(params.id)),
);

export const PATCH = route(
  {
    summary: "Set a person's groups or role, or disable or enable them",
    guard: administrator(SENSITIVE),
    params: idParam,
    body: personChange,
    answer: personDetails,
  },
  async ({ caller, params, body }) =>
    json(await changePerson(params.id, (member) => ({ ...body, groups: groupsAfter(member, body) }), caller)),
);

export const DELETE = route(
  { summary: 'Delete a person, with every address of their account', guard: administrator(SENSITIVE), params: idParam },
  async ({ caller, params }) => {
    await deletePerson(params.id, caller);
    return noContent();
  },
);
