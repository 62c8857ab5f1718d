import { type SQL, sql } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { isApiError } from '@/lib/platform/http/errors';
import { signInFailures } from './schema';

export const today: SQL = sql`(now() at time zone 'UTC')::date`;

/**
 * For the `catch` of a login step's check, outside any transaction. Only a wrong answer counts: what a limit turns
 * away must stay cheap.
 */
export async function countFailure(error: unknown): Promise<never> {
  if (isApiError(error) && error.code === 'forbidden') {
    await db
      .insert(signInFailures)
      .values({ day: today, count: 1 })
      .onConflictDoUpdate({ target: signInFailures.day, set: { count: sql`${signInFailures.count} + 1` } });
  }
  throw error;
}
