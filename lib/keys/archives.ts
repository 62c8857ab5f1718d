import { and, desc, eq, isNotNull, isNull, sql } from 'drizzle-orm';
import { z } from 'zod';
import type { Holder } from '@/lib/people/accounts';
import type { Account } from '@/lib/people/accounts/schema';
import { announce } from '@/lib/people/notifications/announce';
import { db, transaction } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { RETENTION } from '@/lib/platform/retention/copies';
import { archives, keyWraps } from './schema';

export const archiveView = z.object({
  id: z.uuid(),
  account_id: z.uuid(),
  created_at: z.iso.datetime(),
  recovered_at: z.iso.datetime().nullable(),
  deleted_at: z.iso.datetime().nullable(),
});
export type ArchiveView = z.infer<typeof archiveView>;

async function snapshot({ id, envelope }: Account) {
  const wraps = await db
    .select({ credentialId: keyWraps.credentialId, data: keyWraps.data })
    .from(keyWraps)
    .where(eq(keyWraps.accountId, id));
  return { accountId: id, data: envelope, wraps };
}

/** Call it when the vault gets other keys or a new way in. The day's copy lacks those, so the next change makes another. */
export async function outdateDailyCopy(accountId: string): Promise<void> {
  await db
    .update(archives)
    .set({ day: null })
    .where(and(eq(archives.accountId, accountId), isNotNull(archives.day)));
}

export async function archiveVault(account: Account, { recovered }: { recovered: boolean }): Promise<void> {
  await outdateDailyCopy(account.id);
  if (account.envelope === '') return;
  const closed = recovered && { recoveredAt: now, eraseAt: fromNow(RETENTION) };
  await db.insert(archives).values({ ...(await snapshot(account)), listed: true, ...closed });
}

/** Keeps the envelope as it stood before the day's first change. Returns whether this was that change. */
export async function retainDailyCopy(account: Account): Promise<boolean> {
  if (account.envelope === '') return false;
  const day = sql`(now() at time zone 'utc')::date`;
  const { count } = await db
    .insert(archives)
    .values({ ...(await snapshot(account)), listed: false, day, eraseAt: fromNow(RETENTION) })
    .onConflictDoNothing();
  return count > 0;
}

export async function listArchives(accountId: string): Promise<ArchiveView[]> {
  const { id, createdAt, recoveredAt, deletedAt, listed } = archives;
  const rows = await db
    .select({ id, createdAt, recoveredAt, deletedAt })
    .from(archives)
    .where(and(eq(archives.accountId, accountId), listed))
    .orderBy(desc(createdAt));
  return rows.map((row) => ({
    id: row.id,
    account_id: accountId,
    created_at: row.createdAt.toISOString(),
    recovered_at: row.recoveredAt?.toISOString() ?? null,
    deleted_at: row.deletedAt?.toISOString() ?? null,
  }));
}

const archiveGone = (): ApiError =>
  new ApiError('gone', 'path', 'This archive was recovered or deleted.', { id: 'gone' });

export async function readArchive(accountId: string, id: string) {
  const [archive] = await db
    .select()
    .from(archives)
    .where(and(eq(archives.id, id), archives.listed));
  if (!archive) throw new ApiError('not_found', 'path', 'There is no such archive.', { id: 'not_found' });
  if (archive.accountId !== accountId) {
    throw new ApiError('forbidden', 'path', 'This archive belongs to another account.', { id: 'forbidden' });
  }
  if (archive.recoveredAt || archive.deletedAt || archive.data === null) throw archiveGone();
  return { data: archive.data, wraps: archive.wraps ?? [] };
}

export function closeArchive(holder: Holder, id: string, reason: 'recovery' | 'deletion'): Promise<void> {
  return transaction(async () => {
    await readArchive(holder.accountId, id);
    const { count } = await db
      .update(archives)
      .set({ [reason === 'recovery' ? 'recoveredAt' : 'deletedAt']: now, eraseAt: fromNow(RETENTION) })
      .where(and(eq(archives.id, id), isNull(archives.eraseAt)));
    if (count === 0) throw archiveGone();
    await announce(holder, reason === 'recovery' ? 'vault.archive_recovered' : 'vault.archive_deleted');
  });
}
