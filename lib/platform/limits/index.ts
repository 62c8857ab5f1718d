import { eq, sql } from 'drizzle-orm';
import ipaddr from 'ipaddr.js';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { limitCounters } from './schema';

/** At most `max` uses by one subject in a window of `seconds` that opens with the first use. */
export interface Limit {
  name: string;
  max: number;
  seconds: number;
  /** At most this many uses in the window, even if they are all given back. */
  cap?: number;
}

/** Without a subject, nothing is counted. */
export type Allowance = [limit: Limit, subject: string | undefined];

const NO_CAP = 2 ** 31 - 1;

const { key, used, givenBack, resetsAt } = limitCounters;
const keyOf = ([limit, subject]: Allowance): string => `${limit.name}:${subject}`;
const isCounted = ([, subject]: Allowance): boolean => subject !== undefined;
const hasKey = eq(key, sql.placeholder('key'));
const isOver = sql`${resetsAt} <= now()`;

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
      used: sql`case when ${isOver} then 1 else ${used} + 1 end`,
      givenBack: sql`case when ${isOver} then 0 else ${givenBack} end`,
      resetsAt: sql`case when ${isOver} then excluded.resets_at else ${resetsAt} end`,
    },
    setWhere: sql`${isOver} or (${used} < ${sql.placeholder('max')} and ${used} + ${givenBack} < ${sql.placeholder('cap')})`,
  })
  .returning({ used })
  .prepare('count_use');

const uncount = db
  .update(limitCounters)
  .set({
    used: sql`greatest(${used} - 1, 0)`,
    givenBack: sql`${givenBack} + least(${used}, ${sql.placeholder('kept')})`,
  })
  .where(hasKey)
  .prepare('uncount_use');

const secondsLeft = db
  .select({ wait: sql<number>`ceil(extract(epoch from ${resetsAt} - now()))::int` })
  .from(limitCounters)
  .where(hasKey)
  .prepare('limit_wait');

/** A row at a time, because two statements that lock the same rows in different orders would deadlock. */
async function takeOff(allowances: Allowance[], kept: 0 | 1): Promise<void> {
  await Promise.all(allowances.filter(isCounted).map((one) => uncount.execute({ key: keyOf(one), kept })));
}

/** For uses that succeeded: only a limit's `cap` still counts them. Call it outside any transaction. */
export const giveBack = (...allowances: Allowance[]): Promise<void> => takeOff(allowances, 1);

/** `spend`, which also returns a limit that this use was the last of. */
export async function spendAndWatch(allowances: Allowance[]): Promise<Limit | undefined> {
  let usedUp: Limit | undefined;
  for (const [position, allowance] of allowances.entries()) {
    if (!isCounted(allowance)) continue;
    const [{ max, seconds, cap = NO_CAP }] = allowance;
    const [counter] = await count.execute({ key: keyOf(allowance), max, seconds, cap });
    if (!counter) {
      await takeOff(allowances.slice(0, position), 0);
      const [left] = await secondsLeft.execute({ key: keyOf(allowance) });
      const wait = Math.max(left?.wait ?? 0, 1);
      throw new ApiError('too_many_requests', 'unknown', `Too many attempts. Try again in ${wait} seconds.`, {}, wait);
    }
    if (counter.used === max) usedUp = allowance[0];
  }
  return usedUp;
}

/**
 * Counts one use of each allowance or, refusing with 429, of none. Call it before the work that it guards and outside
 * any transaction, so that failed and parallel attempts count too.
 */
export async function spend(...allowances: Allowance[]): Promise<void> {
  await spendAndWatch(allowances);
}

/** Runs an attempt that throws when the guess is wrong. Only wrong guesses stay counted. */
export async function limitGuesses<T>(
  allowances: Allowance[],
  attempt: () => T | Promise<T>,
  onLockOut?: (limit: Limit) => Promise<void>,
): Promise<T> {
  const usedUp = await spendAndWatch(allowances);
  let result: T;
  try {
    result = await attempt();
  } catch (error) {
    if (usedUp) await onLockOut?.(usedUp);
    throw error;
  }
  await giveBack(...allowances);
  return result;
}

/** The caller's network address as a subject, unless the operator trusts it. One IPv6 customer owns a whole /64. */
export function callerNetwork(): string | undefined {
  const text = currentRequest()?.address ?? '';
  if (!ipaddr.isValid(text)) return text;
  const address = ipaddr.parse(text);
  if (ipaddr.subnetMatch(address, { trusted: settings().trustedNetworks }) === 'trusted') return undefined;
  return address.kind() === 'ipv6' ? ipaddr.IPv6.networkAddressFromCIDR(`${text}/64`).toString() : text;
}
