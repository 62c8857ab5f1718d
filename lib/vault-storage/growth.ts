// Nothing that was set aside is evicted to make room, so what an account may set aside is limited instead.
import { sql } from 'drizzle-orm';
import type { Holder } from '@/lib/people/accounts';
import { DAY } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { ago, fromNow } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { limitCounters } from '@/lib/platform/limits/schema';

const BYTES_A_DAY = 16 * 1024 * 1024;

/** Any vault that Keyward's pages write is smaller, so the rate never stands in the way of an owner's clean-up. */
export const ORDINARY_BYTES = 68 * 1024;

const counterOf = (accountId: string): string => `copied-kibibytes:${accountId}`;

/** A retained copy does not show whose it is, so what it adds for an account that lives on is counted apart. */
export async function countCopy(accountId: string, bytes: number): Promise<void> {
  const { key, used, resetsAt } = limitCounters;
  const isOver = sql`${resetsAt} <= now()`;
  await db
    .insert(limitCounters)
    .values({ key: counterOf(accountId), used: Math.ceil(bytes / 1024), resetsAt: fromNow(DAY) })
    .onConflictDoUpdate({
      target: key,
      set: {
        used: sql`excluded.used + case when ${isOver} then 0 else ${used} end`,
        resetsAt: sql`case when ${isOver} then excluded.resets_at else ${resetsAt} end`,
      },
    });
}

/** Refuses with 429 if the account's archives, retained keychains and copies of the last day are past the rate. */
export async function refusePastRate({ accountId }: Pick<Holder, 'accountId'>): Promise<void> {
  const recent = sql`account_id = ${accountId} and created_at > ${ago(DAY)}`;
  const { bytes, wait } = only(
    await db.execute<{ bytes: number; wait: number }>(sql`
      select coalesce(sum(bytes), 0)::float8 as bytes,
        ceil(extract(epoch from min(created_at) - (${ago(DAY)})))::int as wait
      from (
        select octet_length(data) as bytes, created_at from backup_archives where ${recent}
        union all
        select greatest(octet_length(keychains), ${ORDINARY_BYTES}), created_at from retained_challenges where ${recent}
        union all
        select used * 1024::bigint, resets_at - make_interval(secs => ${DAY}) from limit_counters
        where key = ${counterOf(accountId)} and resets_at > now()
      ) as kept`),
  );
  if (bytes < BYTES_A_DAY) return;
  const desc = `This account has set aside 16 MiB of vaults and keychains within a day. Try again in ${wait} seconds.`;
  throw new ApiError('too_many_requests', 'unknown', desc, {}, Math.max(wait, 1));
}

/** For a vault or keychain that is about to be stored, and so may be set aside later. */
export async function checkGrowth(holder: Pick<Holder, 'accountId'>, data: string): Promise<void> {
  if (Buffer.byteLength(data) > ORDINARY_BYTES) await refusePastRate(holder);
}
