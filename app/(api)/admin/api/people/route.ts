import { administrator } from '@/lib/admin/guards';
import { invitePerson } from '@/lib/admin/people/invite';
import { searchPeople } from '@/lib/admin/people/search';
import { invitation, peoplePage, peopleQuery, personView } from '@/lib/admin/people/wire';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { created, json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Search people', guard: administrator(), query: peopleQuery, answer: peoplePage },
  async ({ query }) => json(await searchPeople(query)),
);

export const POST = route(
  { summary: 'Invite an address', guard: administrator(SENSITIVE), body: invitation, answer: personView, status: 201 },
  async ({ caller, body }) => created(await invitePerson(body, caller)),
);
