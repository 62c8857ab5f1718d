import { z } from 'zod';
import { findMember } from '@/lib/admin/people/find';
import { invitePerson } from '@/lib/admin/people/invite';
import { changePerson } from '@/lib/admin/people/manage';
import { searchPeople } from '@/lib/admin/people/search';
import { listGroups } from '@/lib/admin/people/totals';
import { invitation, personChange } from '@/lib/admin/people/wire';
import { anyGroupName } from '@/lib/people/identities/groups';
import { OPERATOR } from '@/lib/people/roles/actor';
import { publicUrl } from '@/lib/platform/config';
import { validate } from '@/lib/platform/http/validate';
import { type Command, command } from '../command';
import { peopleReport, personAction } from './people';
import { fields, table } from './text';

const MOST_ADMINISTRATORS = 500;

function membership(name: string, summary: string, change: (groups: string[], group: string) => string[]): Command {
  return command({
    name,
    summary,
    args: ['group', 'person'],
    async run({ args: [typed, person = ''] }) {
      const { group } = validate(z.object({ group: anyGroupName }), { group: typed }, 'unknown');
      const data = await changePerson(
        person,
        ({ groups }) => validate(personChange, { groups: change(groups, group) }, 'unknown'),
        OPERATOR,
      );
      return { data, text: fields({ [data.email]: data.groups }) };
    },
  });
}

export const roleCommands: Command[] = [
  membership('group add', 'Put a person in a group', (groups, group) => [...groups, group]),
  membership('group remove', 'Take a person out of a group', (groups, group) => groups.filter((one) => one !== group)),
  command({
    name: 'group list',
    summary: 'List the groups',
    async run() {
      const data = await listGroups();
      const rows = data.map(({ name, members }) => [name, members]);
      return { data, text: table(['GROUP', 'MEMBERS'], rows, 'There are no groups yet.') };
    },
  }),
  command({
    name: 'admin add',
    setsUp: true,
    summary: 'Make a person an administrator, inviting the address if it is new',
    args: ['person'],
    async run({ args: [person = ''] }) {
      const { id } =
        (await findMember(person)) ??
        (await invitePerson(validate(invitation, { email: person }, 'unknown'), OPERATOR));
      const data = await changePerson(id, { administrator: true }, OPERATOR);
      const condition = data.mfa_method === 'disabled' ? ', once they have turned on two-step sign-in' : '';
      return { data, text: `${data.email} can use ${publicUrl('/admin')}${condition}.` };
    },
  }),
  personAction(
    'admin remove',
    'Take the role away from an administrator',
    (person) => changePerson(person, { administrator: false }, OPERATOR),
    'is not an administrator',
  ),
  command({
    name: 'admin list',
    summary: 'List the administrators',
    run: async () => peopleReport(await searchPeople({ administrator: true, limit: MOST_ADMINISTRATORS })),
  }),
];
