import { setTimeout as sleep } from 'node:timers/promises';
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

/** A guess that has had no verdict for this long counts as wrong: its node may have died. */
const VERDICT_WITHIN = sql`interval '30 seconds'`;
/** The pauses of a guess that finds the allowance taken by others that are still being checked. */
const PAUSES_MS = [25, 50, 100, 200, 400, 800, 1600];

const { key, used, givenBack, resetsAt, underWay, underWayUntil } = limitCounters;
const keyOf = ([limit, subject]: Allowance): string => `${limit.name}:${subject}`;
const isCounted = ([, subject]: Allowance): boolean => subject !== undefined;
const hasKey = eq(key, sql.placeholder('key'));
const isOver = sql`${resetsAt} <= now()`;
const undecided = sql`case when ${underWayUntil} > now() and not ${isOver} then ${underWay} else 0 end`;

const count = db
  .insert(limitCounters)
  .values({
    key: sql.placeholder('key'),
    used: 1,
    underWay: sql.placeholder('guesses'),
    underWayUntil: sql`now() + ${VERDICT_WITHIN}`,
    resetsAt: sql`now() + make_interval(secs => ${sql.placeholder('seconds')})`,
  })
  .onConflictDoUpdate({
    target: key,
    set: {
      used: sql`case when ${isOver} then 1 else ${used} + 1 end`,
      givenBack: sql`case when ${isOver} then 0 else ${givenBack} end`,
      underWay: sql`${undecided} + excluded.under_way`,
      underWayUntil: sql`excluded.under_way_until`,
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
    underWay: sql`greatest(${underWay} - ${sql.placeholder('guesses')}, 0)`,
  })
  .where(hasKey)
  .prepare('uncount_use');

const markWrong = db
  .update(limitCounters)
  .set({ underWay: sql`greatest(${underWay} - 1, 0)` })
  .where(hasKey)
  .returning({ wrong: sql<number>`${used} - ${underWay}` })
  .prepare('mark_guess_wrong');

const standing = db
  .select({
    wait: sql<number>`ceil(extract(epoch from ${resetsAt} - now()))::int`,
    decided: sql<number>`${used} - ${undecided}`,
    total: sql<number>`${used} + ${givenBack}`,
  })
  .from(limitCounters)
  .where(hasKey)
  .prepare('limit_standing');

/** Whether the uses are `guesses`, which are under way until their verdict, and whether a `cap` has `kept` them. */
type Counting = Record<'guesses' | 'kept', 0 | 1>;

/** A row at a time, because two statements that lock the same rows in different orders would deadlock. */
async function takeOff(allowances: Allowance[], counting: Counting): Promise<void> {
  await Promise.all(allowances.filter(isCounted).map((one) => uncount.execute({ key: keyOf(one), ...counting })));
}

/** For uses that succeeded: only a limit's `cap` still counts them. Call it outside any transaction. */
export const giveBack = (...allowances: Allowance[]): Promise<void> => takeOff(allowances, { guesses: 0, kept: 1 });

const tooMany = (wait: number): ApiError =>
  new ApiError('too_many_requests', 'unknown', `Too many attempts. Try again in ${wait} seconds.`, {}, wait);

/**
 * Counts one use of each allowance, or of none. It throws 429 for one that is used up, and is `crowded` if one would
 * have room but for guesses that may yet prove right.
 */
async function countAll(allowances: Allowance[], guesses: 0 | 1): Promise<{ usedUp?: Limit; crowded?: boolean }> {
  let usedUp: Limit | undefined;
  for (const [position, allowance] of allowances.entries()) {
    if (!isCounted(allowance)) continue;
    const [{ max, seconds, cap = NO_CAP }] = allowance;
    const [counter] = await count.execute({ key: keyOf(allowance), max, seconds, cap, guesses });
    if (!counter) {
      await takeOff(allowances.slice(0, position), { guesses, kept: 0 });
      const [{ wait = 0, decided = 0, total = 0 } = {}] = await standing.execute({ key: keyOf(allowance) });
      if (guesses && decided < max && total < cap) return { crowded: true };
      throw tooMany(Math.max(wait, 1));
    }
    if (counter.used === max) usedUp = allowance[0];
  }
  return { usedUp };
}

/** `spend`, which also returns a limit that this use was the last of. */
export const spendAndWatch = async (allowances: Allowance[]): Promise<Limit | undefined> =>
  (await countAll(allowances, 0)).usedUp;

/**
 * Counts one use of each allowance or, refusing with 429, of none. Call it before the work that it guards and outside
 * any transaction, so that failed and parallel attempts count too.
 */
export async function spend(...allowances: Allowance[]): Promise<void> {
  await countAll(allowances, 0);
}

/** Returns a limit that this wrong guess has used up. */
async function keepCounted(allowances: Allowance[]): Promise<Limit | undefined> {
  let usedUp: Limit | undefined;
  for (const allowance of allowances.filter(isCounted)) {
    const [counter] = await markWrong.execute({ key: keyOf(allowance) });
    if (counter?.wrong === allowance[0].max) usedUp = allowance[0];
  }
  return usedUp;
}

/**
 * Runs an attempt that throws when the guess is wrong. It is counted first, so that parallel guesses get no extra
 * tries, and only a wrong one stays counted. One that is kept out only by others under way waits for their verdicts.
 */
export async function limitGuesses<T>(
  allowances: Allowance[],
  attempt: () => T | Promise<T>,
  onLockOut?: (limit: Limit) => Promise<void>,
): Promise<T> {
  for (const pauses = [...PAUSES_MS]; (await countAll(allowances, 1)).crowded; ) {
    const pause = pauses.shift();
    if (!pause) throw tooMany(2);
    await sleep(pause * (0.5 + Math.random()));
  }
  let result: T;
  try {
    result = await attempt();
  } catch (error) {
    const usedUp = await keepCounted(allowances);
    if (usedUp) await onLockOut?.(usedUp);
    throw error;
  }
  await takeOff(allowances, { guesses: 1, kept: 1 });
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
