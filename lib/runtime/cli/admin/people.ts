import { z } from 'zod';
import { describePerson, getMember } from '@/lib/admin/people/find';
import { invitePerson } from '@/lib/admin/people/invite';
import { changePerson, clearLimits, removeFactors, signOutPerson } from '@/lib/admin/people/manage';
import { searchPeople } from '@/lib/admin/people/search';
import { restoreVault } from '@/lib/admin/people/vaults';
import { invitation, type PeoplePage, type PersonDetails, peopleQuery } from '@/lib/admin/people/wire';
import { changeAddressAsOperator } from '@/lib/lifecycle/address/change';
import { emailAddress } from '@/lib/people/identities/email';
import { OPERATOR } from '@/lib/people/roles/actor';
import { uuid } from '@/lib/platform/http/fields';
import { validate } from '@/lib/platform/http/validate';
import { type Command, command, type Report } from '../command';
import { retentionCommands } from './retention';
import { fields, table } from './text';

export function peopleReport(data: PeoplePage): Report {
  const rows = data.people.map((one) => [one.email, one.display_name, one.status, one.mfa_method, one.groups]);
  const text = table(['ADDRESS', 'NAME', 'STATUS', 'TWO-STEP', 'GROUPS'], rows, 'Nobody was found.');
  return { data, text: data.next ? `${text}\n\nFor more, add: --after ${data.next}` : text };
}

function detailsText(details: PersonDetails): string {
  const { retained_vaults: vaults, other_addresses: others, dropped_groups: dropped, ...person } = details;
  const droppedNames = dropped.flatMap(({ provider, withheld, groups }) =>
    withheld ? `all, since ${provider} sent none` : groups.map(({ name }) => name),
  );
  const rows = vaults.map(({ id, reason, created_at, erase_at }) => [id, reason, created_at, erase_at]);
  return [
    fields({ ...person, dropped_groups: droppedNames, other_addresses: others.map(({ email }) => email) }),
    table(['RETAINED VAULT', 'REASON', 'FROM', 'KEPT UNTIL'], rows, 'No vault is retained.'),
  ].join('\n\n');
}

/** A command that acts on one person, named by address or id, and prints them as they are afterwards. */
export function personAction(
  name: string,
  summary: string,
  act: (person: string) => Promise<unknown>,
  done: string,
): Command {
  return command({
    name,
    summary,
    args: ['person'],
    async run({ args: [person = ''] }) {
      await act(person);
      const data = await describePerson(person);
      return { data, text: `${data.email} ${done}.` };
    },
  });
}

export const personCommands: Command[] = [
  command({
    name: 'person list',
    summary: 'Search people',
    flags: {
      search: { type: 'string', value: 'text', help: 'Part of an address or a name' },
      group: { type: 'string', value: 'name', help: 'Only members of this group' },
      status: { type: 'string', value: 'status', help: 'active, invited or disabled' },
      after: { type: 'string', value: 'address', help: 'Continue after this address' },
      limit: { type: 'string', value: '1-500', help: 'How many to print; 50 by default' },
    },
    run: async ({ flags }) => peopleReport(await searchPeople(validate(peopleQuery, flags, 'unknown'))),
  }),
  command({
    name: 'person show',
    summary: 'Print a person, named by address or id, with their retained vaults',
    args: ['person'],
    async run({ args: [person = ''] }) {
      const data = await describePerson(person);
      return { data, text: detailsText(data) };
    },
  }),
  command({
    name: 'person invite',
    setsUp: true,
    summary: 'Let an address sign up, and mail it an invitation',
    args: ['address'],
    flags: {
      group: { type: 'string', multiple: true, value: 'name', help: 'A group to join; repeatable' },
      locale: { type: 'string', value: 'tag', help: 'The language of the mail, such as fr' },
    },
    async run({ flags: { group: groups, locale }, args: [email] }) {
      const data = await invitePerson(validate(invitation, { email, groups, locale }, 'unknown'), OPERATOR);
      return { data, text: `${data.email} is invited. The running server sends the mail.` };
    },
  }),
  personAction(
    'person disable',
    'End all access of a person, and refuse their sign-ins',
    (person) => changePerson(person, { disabled: true }, OPERATOR),
    'is disabled',
  ),
  personAction(
    'person enable',
    'Let a disabled person sign in again',
    (person) => changePerson(person, { disabled: false }, OPERATOR),
    'is enabled',
  ),
  personAction(
    'person sign-out',
    'End every session and token of a person',
    (person) => signOutPerson(person, OPERATOR),
    'is signed out everywhere',
  ),
  personAction(
    'person remove-factors',
    'Remove the second factors of a person who lost theirs',
    (person) => removeFactors(person, OPERATOR),
    'can now sign in without a second step',
  ),
  personAction(
    'person clear-limits',
    'Lift the lock-outs that wrong passwords and codes have put on a person',
    (person) => clearLimits(person, OPERATOR),
    'can try again at once',
  ),
  command({
    name: 'person change-address',
    summary: 'Give a person another address. They keep their sub, groups and keys',
    args: ['old', 'new'],
    async run({ args: [old = '', typed] }) {
      const member = await getMember(old);
      await changeAddressAsOperator(member, validate(z.object({ new: emailAddress }), { new: typed }, 'unknown').new);
      const data = await describePerson(member.id);
      const lines = [
        `${member.email} is now ${data.email}. Both are mailed.`,
        `For 30 days the old address is reserved, and this undoes the change: keyward person restore ${member.email}`,
        'An app that knows people by address, and not by sub, will give their account there to its next holder.',
      ];
      if (member.upstream && !member.accountId)
        lines.push(
          `Change it at the provider "${member.upstream.id}" too: until they have keys, each sign-in there sets their address.`,
        );
      return { data, text: lines.join('\n') };
    },
  }),
  command({
    name: 'person restore-vault',
    summary: 'Give a retained vault back to its owner. See: keyward person show',
    args: ['person', 'vault'],
    async run({ args: [person = '', vault] }) {
      const member = await getMember(person);
      await restoreVault(member, validate(z.object({ vault: uuid }), { vault }, 'unknown').vault, OPERATOR);
      return { data: await describePerson(member.id), text: `${member.email} can now open it at /account/keys.` };
    },
  }),
  ...retentionCommands,
];
