import { and, desc, eq, gt, isNotNull, not, type SQL, sql } from 'drizzle-orm';
import { z } from 'zod';
import type { Holder } from '@/lib/people/accounts';
import type { Account } from '@/lib/people/accounts/schema';
import { changeOwnAccount } from '@/lib/people/gate';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { RETENTION } from '@/lib/platform/retention/copies';
import { digest } from '@/lib/platform/secrets';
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
  return { accountId: id, data: envelope, digest: digest(envelope), wraps };
}

const holdsEnvelope = (kept: { accountId: string; digest: Buffer }): SQL | undefined =>
  and(eq(archives.accountId, kept.accountId), eq(archives.digest, kept.digest), isNotNull(archives.data));

/** Call it when the vault gets other keys or a new way in. The day's copy lacks those, so the next change makes another. */
export async function outdateDailyCopy({ id }: Locked<Account>): Promise<void> {
  await db
    .update(archives)
    .set({ day: null })
    .where(and(eq(archives.accountId, id), isNotNull(archives.day)));
}

export async function archiveVault(account: Locked<Account>, { recovered }: { recovered: boolean }): Promise<void> {
  await outdateDailyCopy(account);
  if (account.envelope === '') return;
  const kept = await snapshot(account);
  await db
    .update(archives)
    .set({ data: null })
    .where(and(holdsEnvelope(kept), not(archives.listed)));
  const closed = recovered && { recoveredAt: now, eraseAt: fromNow(RETENTION) };
  await db.insert(archives).values({ ...kept, listed: true, ...closed });
}

/** Keeps the envelope as it stood before the day's first change. Returns whether this was that change. */
export async function retainDailyCopy(account: Locked<Account>): Promise<boolean> {
  if (account.envelope === '') return false;
  const kept = await snapshot(account);
  const isStored = (await db.$count(archives, holdsEnvelope(kept))) > 0;
  const [day, eraseAt] = [sql`(now() at time zone 'utc')::date`, fromNow(RETENTION)];
  const { count } = await db
    .insert(archives)
    .values({ ...kept, data: isStored ? null : kept.data, listed: false, day, eraseAt })
    .onConflictDoNothing();
  if (count > 0 && isStored) {
    await db
      .update(archives)
      .set({ eraseAt })
      .where(and(holdsEnvelope(kept), isNotNull(archives.eraseAt)));
  }
  return count > 0;
}

/** Lists archives and daily copies that were out of their owner's reach again. Returns how many. */
export async function reopenArchives({ accountId }: Locked<Holder>, which: SQL | undefined): Promise<number> {
  const data = sql`coalesce(${archives.data}, (select data from backup_archives other
    where other.account_id = ${accountId} and other.digest = backup_archives.digest and other.data is not null limit 1))`;
  const { count } = await db
    .update(archives)
    .set({ listed: true, data, day: null, recoveredAt: null, deletedAt: null, eraseAt: null })
    .where(and(eq(archives.accountId, accountId), gt(archives.eraseAt, now), which));
  return count;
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

export function closeArchive(session: AccountSession, id: string, reason: 'recovery' | 'deletion'): Promise<void> {
  return changeOwnAccount(session, async ({ person }) => {
    await readArchive(person.accountId, id);
    await db
      .update(archives)
      .set({ [reason === 'recovery' ? 'recoveredAt' : 'deletedAt']: now, eraseAt: fromNow(RETENTION) })
      .where(eq(archives.id, id));
    await announce(person, reason === 'recovery' ? 'vault.archive_recovered' : 'vault.archive_deleted');
  });
}
