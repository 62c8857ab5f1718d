import { describePerson, findMember } from '@/lib/admin/people/find';
import { deletePerson } from '@/lib/admin/people/manage';
import {
  type CopyView,
  candidatesFor,
  copiesHolding,
  eraseRetained,
  listCopies,
  restoreRetained,
} from '@/lib/admin/people/retained';
import type { PersonDetails } from '@/lib/admin/people/wire';
import { OPERATOR } from '@/lib/people/roles/actor';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { type Command, command } from '../command';
import { table } from './text';

const ROLLED_BACK =
  "The whole account's second factors, recovery key and vault are as they were then. If it was still in use, it is retained as it stood: see --list.";

const addressesOf = ({ email, other_addresses: others }: PersonDetails): string[] => [
  email,
  ...others.map((other) => other.email),
];

function copiesText(copies: CopyView[]): string {
  const rows = copies.map((copy) => [
    copy.id,
    copy.reason,
    copy.created_at,
    copy.has_account ? 'yes' : 'no',
    copy.addresses,
  ]);
  return table(['COPY', 'REASON', 'FROM', 'KEYS', 'ADDRESSES'], rows, 'No copy is retained.');
}

function lossText(person: PersonDetails | undefined, copies: number): string {
  const apps = person?.apps_holding_keys ?? [];
  const keys = apps.length > 0 ? `, and the keys to their data in ${apps.join(', ')}` : '';
  const live = person ? [`${addressesOf(person).join(', ')} for good${keys}`] : [];
  return [...live, ...(copies > 0 ? [`${copies} retained ${copies > 1 ? 'copies' : 'copy'}`] : [])].join(', and ');
}

export const retentionCommands: Command[] = [
  command({
    name: 'person restore',
    summary: 'Bring back what was deleted, unlinked or changed in the last 30 days, by its address or the id of a copy',
    args: ['person'],
    flags: {
      list: { type: 'boolean', help: 'Only list the retained copies' },
      'dry-run': { type: 'boolean', help: 'Only say what it would change, and what it cannot bring back' },
      force: {
        type: 'boolean',
        help: 'Displace, and retain, whoever holds the address or the account now; or weaken its second step',
      },
    },
    async run({ flags: { list, force = false, 'dry-run': dryRun = false }, args: [person = ''] }) {
      const copies = await listCopies(person);
      if (list) return { data: { copies }, text: copiesText(copies) };
      const [copy, another] = await candidatesFor(person);
      if (!copy && copies.length === 0)
        throw new OperatorError(`Nothing is retained for ${person}. A copy is kept for 30 days.`);
      if (!copy || another) {
        const why = copy ? 'there are several' : 'this is the present address';
        const advice = `Nothing was restored, since ${why}. Choose one: keyward person restore <copy>`;
        return { data: { copies }, text: `${copiesText(copies)}\n\n${advice}`, failed: true };
      }
      const { identityId, notes } = await restoreRetained(copy.id, { force, dryRun, reference: person }, OPERATOR);
      if (dryRun) {
        const text = [copiesText([copy]), '', ...notes, 'Nothing was restored: this was a dry run.'].join('\n');
        return { data: { copy, notes }, text };
      }
      const data = await describePerson(identityId);
      const what =
        copy.reason === 'key_server' ? `the key-server account of ${data.email}` : addressesOf(data).join(', ');
      const rolledBack = copy.reason === 'unlinked' ? [ROLLED_BACK] : [];
      const text = [...notes, `Restored ${what}, as of ${copy.created_at}.`, ...rolledBack].join('\n');
      return { data: { ...data, notes }, text };
    },
  }),
  command({
    name: 'person delete',
    summary: 'Delete a person for good, with their keys and every address of their account',
    args: ['person'],
    flags: {
      force: { type: 'boolean', help: 'Do it. Without this, only say what would be lost' },
      retained: { type: 'boolean', help: 'Also erase their retained copies, even if nothing else is left of them' },
    },
    async run({ flags: { force, retained }, args: [reference = ''] }) {
      const isGone = retained && !(await findMember(reference));
      const person = isGone ? undefined : await describePerson(reference);
      const copies = await copiesHolding(person ? addressesOf(person) : [reference]);
      if (!person && copies.length === 0)
        throw new OperatorError(`There is no person ${reference}, and no retained copy.`);
      const erased = retained ? copies : [];
      if (!force) throw new OperatorError(`This would delete ${lossText(person, erased.length)}. Repeat with --force.`);
      if (person) await deletePerson(person.id, OPERATOR);
      await eraseRetained(erased, OPERATOR);
      const lines = [
        person && `Deleted ${addressesOf(person).join(', ')}.`,
        retained && `Retained copies erased: ${erased.length}.`,
        !retained &&
          copies.length > 0 &&
          `Retained copies left: ${copies.length}. To erase them, repeat with --retained.`,
      ];
      return { data: { id: person?.id ?? null }, text: lines.filter(Boolean).join('\n') };
    },
  }),
];
