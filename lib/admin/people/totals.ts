import { isNull, or, sql } from 'drizzle-orm';
import { hasGroups, identities } from '@/lib/people/identities/schema';
import { db, only } from '@/lib/platform/db';
import { HAS_STATUS } from './find';
import type { GroupView } from './wire';

/** Counting reads every row. Past this many, the database's statistics stand in. */
const MOST_COUNTED = 20_000;

export async function countPeople(): Promise<{ active: number; invited: number; estimated: boolean }> {
  const { rows } = only(
    await db.execute<{ rows: number }>(sql`select reltuples as rows from pg_class where oid = 'identities'::regclass`),
  );
  const estimated = rows > MOST_COUNTED;
  const active = estimated
    ? Math.max(0, rows - (await db.$count(identities, or(isNull(identities.provedAt), HAS_STATUS.disabled))))
    : await db.$count(identities, HAS_STATUS.active);
  return { active, invited: await db.$count(identities, HAS_STATUS.invited), estimated };
}

/** A group exists for as long as it has a member. */
export function listGroups(): Promise<GroupView[]> {
  return db
    .select({ name: sql<string>`name`, members: sql<number>`count(*)::int` })
    .from(sql`${identities}, unnest(${identities.groups}) as name`)
    .where(hasGroups(identities))
    .groupBy(sql`name`)
    .orderBy(sql`name`);
}
