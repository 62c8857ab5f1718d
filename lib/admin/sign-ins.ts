import { type SQL, sql } from 'drizzle-orm';
import { today } from '@/lib/people/audit/failures';
import { auditEvents, isRefusal, isSignIn, signInFailures } from '@/lib/people/audit/schema';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import type { RefusalReason } from '@/lib/signin/clients/refusals';

const DAYS = 14;

/** Counting stops here, so that the page costs no more on a busier server. */
export const MOST_A_DAY = 50_000;

export type SignInDay = {
  /** `YYYY-MM-DD`, in UTC. */
  day: string;
  signIns: number;
  failures: number;
  /** Refusals by an app, for each reason. */
  outsideGroups: number;
  belowLevel: number;
};

/** The last two weeks, or as many days as the audit log keeps. Oldest first. */
export async function signInsByDay(): Promise<SignInDay[]> {
  const { createdAt, details } = auditEvents;
  const days = Math.min(DAYS, settings().auditDays);
  const counted = (events: SQL): SQL => sql`(
    select count(*)::int from (
      select from ${auditEvents}
      where ${events}
        and ${createdAt} >= days.day::timestamp at time zone 'UTC'
        and ${createdAt} < (days.day + 1)::timestamp at time zone 'UTC'
      order by ${createdAt} limit ${sql.raw(String(MOST_A_DAY))}) counted)`;
  const refused = (reason: RefusalReason): SQL =>
    counted(sql`${isRefusal(auditEvents)} and ${details} ->> 'reason' = ${reason}`);
  return db.execute<SignInDay>(sql`
    select to_char(days.day, 'YYYY-MM-DD') as day, coalesce(${signInFailures.count}, 0) as failures,
      ${counted(isSignIn(auditEvents))} as "signIns",
      ${refused('group')} as "outsideGroups", ${refused('level')} as "belowLevel"
    from (select ${today} - back as day from generate_series(0, ${days - 1}::int) back) days
    left join ${signInFailures} on ${signInFailures.day} = days.day
    order by days.day`);
}
