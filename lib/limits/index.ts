import { eq, sql } from 'drizzle-orm';
import ipaddr from 'ipaddr.js';
import { db, only } from '@/lib/db';
import { currentRequest } from '@/lib/http/context';
import { ApiError } from '@/lib/http/errors';
import { limitCounters } from './schema';

/** At most `max` uses by one subject in a window of `seconds` that opens with the first use. */
export interface Limit {
  name: string;
  max: number;
  seconds: number;
}

export type Allowance = [limit: Limit, subject: string];

const { key, used, resetsAt } = limitCounters;
const keyOf = ([limit, subject]: Allowance): string => `${limit.name}:${subject}`;

const count = db
  .insert(limitCounters)
  .values({
    key: sql.placeholder('key'),
    used: 1,
    resetsAt: sql`now() + make_interval(secs => ${sql.placeholder('seconds')})`,
  })
  .onConflictDoUpdate({
    target: key,
    set: {
      used: sql`case when ${resetsAt} <= now() then 1 else ${used} + 1 end`,
      resetsAt: sql`case when ${resetsAt} <= now() then excluded.resets_at else ${resetsAt} end`,
    },
  })
  .returning({ used, wait: sql<number>`ceil(extract(epoch from ${resetsAt} - now()))::int` })
  .prepare('count_use');

const refund = db
  .update(limitCounters)
  .set({ used: sql`greatest(${used} - 1, 0)` })
  .where(eq(key, sql.placeholder('key')))
  .prepare('refund_use');

/**
 * Counts one use of each allowance, in order, and refuses with 429 at the first that is used up. Call it before the
 * work that it guards and outside any transaction, so that failed and parallel attempts count too.
 */
export async function spend(...allowances: Allowance[]): Promise<void> {
  for (const allowance of allowances) {
    const [{ max, seconds }] = allowance;
    const counter = only(await count.execute({ key: keyOf(allowance), seconds }));
    if (counter.used > max) {
      const wait = Math.max(counter.wait, 1);
      throw new ApiError('too_many_requests', 'unknown', `Too many attempts. Try again in ${wait} seconds.`, {}, wait);
    }
  }
}

/** Runs an attempt that throws when the guess is wrong. Only wrong guesses stay counted. */
export async function limitGuesses<T>(allowances: Allowance[], attempt: () => T | Promise<T>): Promise<T> {
  await spend(...allowances);
  const result = await attempt();
  // A row at a time, because two statements that lock the same rows in different orders would deadlock.
  await Promise.all(allowances.map((allowance) => refund.execute({ key: keyOf(allowance) })));
  return result;
}

/** The caller's network address as a subject. One IPv6 customer owns a whole /64. */
export function callerNetwork(): string {
  const address = currentRequest()?.address ?? '';
  if (!ipaddr.IPv6.isValid(address)) return address;
  return ipaddr.IPv6.networkAddressFromCIDR(`${address}/64`).toString();
}
