// Requests for one account wait here, where they hold no connection, so that one person cannot fill the pool.
import { shared } from '@/lib/platform/config/shared';
import { type Bounds, Turns } from '@/lib/platform/http/turns';

export const MOST_WAITING = 64;

const BOUNDS: Bounds = { capacity: 2, atOnceEach: 2, waiting: Number.POSITIVE_INFINITY, waitingEach: MOST_WAITING };

const queues = shared('account-queues', () => new Map<string, Turns>());

/** Parties take turns, so a thief's session that sends many requests delays the owner's by one. */
export function inTurn<T>(account: string, party: string, work: () => Promise<T>): Promise<T> {
  const turns = queues.get(account) ?? new Turns(BOUNDS);
  queues.set(account, turns);
  return turns.run(party, work).finally(() => {
    if (queues.get(account)?.isIdle) queues.delete(account);
  });
}
