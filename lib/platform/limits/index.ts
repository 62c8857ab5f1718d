import { setTimeout as sleep } from 'node:timers/promises';
import { eq, type SQL, sql } from 'drizzle-orm';
import ipaddr from 'ipaddr.js';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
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

/** Whatever writes several counters locks them in the order of their keys, or two statements would deadlock. */
export const lockCounters = (which: SQL): SQL =>
  sql`select key from ${limitCounters} where ${which} order by key for update`;

/** One parameter for all of a statement's counters. */
const wanted = sql`json_to_recordset(${sql.placeholder('counters')}::text::json)
  as wanted(key text, max int, cap int, seconds int, guesses int)`;

const hasRoom = sql`(${isOver} or (${used} < wanted.max and ${used} + ${givenBack} < wanted.cap))`;

/**
 * Touches no counter if one is full already: a network that is locked out must not take up a person's allowance, even
 * briefly.
 */
const count = db
  .insert(limitCounters)
  .select(
    sql`select key, 1, now() + make_interval(secs => seconds), 0, guesses, now() + ${VERDICT_WITHIN} from ${wanted}
      where not exists (select from ${wanted}, lateral (
        select from ${limitCounters} where ${key} = wanted.key and not ${hasRoom} offset 0) as filled)
      order by key`,
  )
  .onConflictDoUpdate({
    target: key,
    set: {
      used: sql`case when ${isOver} then 1 else ${used} + 1 end`,
      givenBack: sql`case when ${isOver} then 0 else ${givenBack} end`,
      underWay: sql`${undecided} + excluded.under_way`,
      underWayUntil: sql`excluded.under_way_until`,
      resetsAt: sql`case when ${isOver} then excluded.resets_at else ${resetsAt} end`,
    },
    setWhere: sql`(select ${hasRoom} from ${wanted} where wanted.key = excluded.key)`,
  })
  .returning({ key, used })
  .prepare('count_uses');

/** A counter may be named twice. */
const takenOff = (total: string): SQL => sql`(select ${sql.raw(total)}::int from ${wanted} where wanted.key = ${key})`;

const uncount = db
  .update(limitCounters)
  .set({
    used: sql`greatest(${used} - ${takenOff('count(*)')}, 0)`,
    givenBack: sql`${givenBack} + least(${used}, ${sql.placeholder('kept')} * ${takenOff('count(*)')})`,
    underWay: sql`greatest(${underWay} - ${takenOff('sum(guesses)')}, 0)`,
  })
  .where(isOneOf(key, lockCounters(isOneOf(key, sql`select key from ${wanted}`))))
  .prepare('uncount_uses');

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

interface Counter {
  key: string;
  max: number;
  cap: number;
  seconds: number;
  /** 1 if the use is a guess, which is under way until its verdict. */
  guesses: 0 | 1;
}

const countersOf = (allowances: Allowance[], guesses: 0 | 1): Counter[] =>
  allowances.filter(isCounted).map((allowance) => {
    const [{ max, seconds, cap = NO_CAP }] = allowance;
    return { key: keyOf(allowance), max, cap, seconds, guesses };
  });

/** With `kept`, a limit's `cap` still counts the uses. */
async function takeOff(counters: Counter[], kept: 0 | 1): Promise<void> {
  if (counters.length > 0) await uncount.execute({ counters: JSON.stringify(counters), kept });
}

/** For uses that succeeded: only a limit's `cap` still counts them. Call it outside any transaction. */
export const giveBack = (...allowances: Allowance[]): Promise<void> => takeOff(countersOf(allowances, 0), 1);

const tooMany = (wait: number): ApiError =>
  new ApiError('too_many_requests', 'unknown', `Too many attempts. Try again in ${wait} seconds.`, {}, wait);

/**
 * Counts one use of each allowance, or of none. It throws 429 for one that is used up, and is `crowded` if one would
 * have room but for guesses that may yet prove right.
 */
async function countAll(allowances: Allowance[], guesses: 0 | 1): Promise<{ usedUp?: Limit; crowded?: boolean }> {
  const counters = countersOf(allowances, guesses);
  const counted = counters.length > 0 ? await count.execute({ counters: JSON.stringify(counters) }) : [];
  const usesOf = (name: string): number | undefined => counted.find((row) => row.key === name)?.used;
  if (counted.length === counters.length)
    return { usedUp: allowances.findLast((allowance) => usesOf(keyOf(allowance)) === allowance[0].max)?.[0] };

  await takeOff(
    counters.filter((counter) => usesOf(counter.key)),
    0,
  );
  for (const { key, max, cap } of counters) {
    const [{ wait = 0, decided = 0, total = 0 } = {}] = await standing.execute({ key });
    if (wait > 0 && (decided >= max || total >= cap)) throw tooMany(wait);
  }
  // Other requests filled the counter a moment ago, and may have given their uses back since.
  if (guesses) return { crowded: true };
  throw tooMany(1);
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
  /** Earlier uses that a right guess gives back along with its own. */
  redeemed: Allowance[] = [],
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
  await takeOff([...countersOf(allowances, 1), ...countersOf(redeemed, 0)], 1);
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
