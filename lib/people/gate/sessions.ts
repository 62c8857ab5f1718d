import type { Person } from '@/lib/people/identities/person';
import { under } from '@/lib/people/locked';
import { endSession, type Session } from '@/lib/people/sessions';
import { changeAccounts } from './index';

/** For a browser that is done with its session, whether or not something else ended it first. */
export function endUnlessEnded(session: Session, record?: (person: Person) => Promise<void>): Promise<void> {
  return changeAccounts(
    session.person,
    async (locked) => {
      const person = locked.find(({ id }) => id === session.identityId);
      if (!person) return;
      await endSession(under(locked, person), session.id);
      await record?.(person);
    },
    { party: session.id },
  );
}
