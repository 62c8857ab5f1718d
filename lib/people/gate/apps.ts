// A write of an app's grant or token locks a session, a grant and an identity through foreign keys, in an order of
// PostgreSQL's. A change that ends them has an order of its own. So that the two cannot deadlock, they never overlap.
import { type SQL, sql } from 'drizzle-orm';
import { db, transaction } from '@/lib/platform/db';

const keyOf = (identityId: unknown): SQL => sql`hashtextextended(${identityId}::text, 0)`;

/** The gate's side: it waits out the writes of these identities' apps, and keeps further ones waiting. */
export const holdOffApps = (identityIds: string[]): SQL =>
  sql`array(select pg_advisory_xact_lock(${keyOf(sql`id`)})::text from unnest(${sql.param(identityIds)}::uuid[]) as id)`;

const turnOf = (identityId: string): SQL => sql`pg_advisory_xact_lock_shared(${keyOf(identityId)})`;

/** For a write of one statement: one of its ids, which it gets only once no change to the identity is under way. */
export const idBetweenChanges = (identityId: string, id: string): SQL =>
  sql`(select ${id}::uuid from ${turnOf(identityId)})`;

/** For a write of several statements. */
export function betweenChanges<T>(identityId: string, work: () => Promise<T>): Promise<T> {
  return transaction(async () => {
    await db.execute(sql`select ${turnOf(identityId)}`);
    return work();
  });
}
