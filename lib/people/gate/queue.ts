// Requests for one account wait here, where they hold no connection, so that one person cannot fill the pool.
import { shared } from '@/lib/platform/config/shared';
import { ApiError } from '@/lib/platform/http/errors';

const AT_ONCE = 2;
export const MOST_WAITING = 64;

interface Queue {
  running: number;
  /** By session, in the order of their turns. */
  waiting: Map<string, (() => void)[]>;
}

const queues = shared('account-queues', () => new Map<string, Queue>());

function waitIn({ waiting }: Queue, party: string): Promise<void> {
  const own = waiting.get(party) ?? [];
  if (own.length >= MOST_WAITING) {
    throw new ApiError('too_many_requests', 'unknown', `${MOST_WAITING} changes to this account are waiting.`, {}, 1);
  }
  waiting.set(party, own);
  return new Promise((resolve) => own.push(resolve));
}

function passOn(account: string, queue: Queue): void {
  const [next] = queue.waiting;
  if (!next) {
    if (--queue.running === 0) queues.delete(account);
    return;
  }
  const [party, own] = next;
  own.shift()?.();
  queue.waiting.delete(party);
  if (own.length > 0) queue.waiting.set(party, own);
}

/** Parties take turns, so a thief's session that sends many requests delays the owner's by one. */
export async function inTurn<T>(account: string, party: string, work: () => Promise<T>): Promise<T> {
  const queue = queues.get(account) ?? { running: 0, waiting: new Map() };
  queues.set(account, queue);
  if (queue.running < AT_ONCE) queue.running++;
  else await waitIn(queue, party);
  try {
    return await work();
  } finally {
    passOn(account, queue);
  }
}
