import { z } from 'zod';
import { getMember } from '@/lib/admin/people/find';
import type { Holder } from '@/lib/people/accounts';
import { OPERATOR } from '@/lib/people/roles/actor';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { uuid } from '@/lib/platform/http/fields';
import { validate } from '@/lib/platform/http/validate';
import { listRetainedChallenges, restoreChallenge } from '@/lib/sync/challenge/retention';
import { type Command, command } from '../command';
import { table } from './text';

async function getHolder(person: string): Promise<Holder & { email: string }> {
  const { id, accountId, email } = await getMember(person);
  if (!accountId) throw new OperatorError(`${email} has no account, and so no challenge.`);
  return { id, accountId, email };
}

export const challengeCommands: Command[] = [
  command({
    name: 'challenge list',
    summary: "List a person's retained challenges, from before a reset or a change",
    args: ['person'],
    async run({ args: [person = ''] }) {
      const data = await listRetainedChallenges((await getHolder(person)).accountId);
      const rows = data.map((one) => [one.id, one.reason, one.keychains, one.created_at, one.erase_at]);
      return {
        data,
        text: table(['ID', 'REASON', 'KEYCHAINS', 'FROM', 'KEPT UNTIL'], rows, 'No challenge is retained.'),
      };
    },
  }),
  command({
    name: 'challenge restore',
    summary: 'Give a retained challenge and its keychains back to their owner',
    args: ['person', 'id'],
    async run({ args: [person = '', given] }) {
      const holder = await getHolder(person);
      const { id } = validate(z.object({ id: uuid }), { id: given }, 'unknown');
      await restoreChallenge(holder, id, OPERATOR.name);
      return { data: { id }, text: `${holder.email} can open the keychains again, with the passphrase of that time.` };
    },
  }),
];
