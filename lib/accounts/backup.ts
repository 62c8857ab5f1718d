import { and, eq, type SQL, sql } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import type { z } from 'zod';
import { db, transaction } from '@/lib/db';
import { ApiError } from '@/lib/http/errors';
import { retainDailyCopy } from '@/lib/keys/archives';
import { announce } from '@/lib/notifications/announce';
import { digest } from '@/lib/secrets';
import { type Account, accounts } from './schema';
import type { backupUpdate, KeyringInput } from './wire';

/** An identity that has an account. */
export interface Holder {
  id: string;
  accountId: string;
}

/** With `lock`, nobody else changes the account until the open transaction ends. */
export async function getAccount(id: string, { lock = false } = {}): Promise<Account> {
  const query = db.select().from(accounts).where(eq(accounts.id, id));
  const [account] = await (lock ? query.for('no key update') : query);
  if (!account) throw new ApiError('not_found', 'path', 'There is no such account.', { id: 'not_found' });
  return account;
}

export function keyringColumns(keyring: KeyringInput | undefined) {
  return {
    keyring: keyring?.data ?? null,
    keyringProof: keyring ? digest(keyring.proof) : null,
    keyringOutdated: false,
  };
}

export function versionConflict({ backupVersion }: Account): ApiError {
  return new ApiError('conflict', 'body', 'The backup has changed since it was read.', {
    version: 'conflict',
    expected_version: String(backupVersion + 1),
  });
}

const outdatedBy = (data: string): SQL =>
  sql`${accounts.keyringOutdated} or ${accounts.backup} <> ${sql.param(data, accounts.backup)}`;

/**
 * Writes the next version of the backup, and `alongside` in the same statement, or refuses if someone else was first.
 * Returns whether the overwritten backup was the day's first, and so was retained.
 */
export function writeBackup(
  accountId: string,
  { data, version, keyring }: z.infer<typeof backupUpdate>,
  alongside: PgUpdateSetSource<typeof accounts> = {},
): Promise<boolean> {
  return transaction(async () => {
    const before = await getAccount(accountId, { lock: true });
    const { count } = await db
      .update(accounts)
      .set({
        backup: data,
        backupVersion: version,
        ...(keyring ? keyringColumns(keyring) : { keyringOutdated: outdatedBy(data) }),
        ...alongside,
      })
      .where(and(eq(accounts.id, accountId), eq(sql`${accounts.backupVersion} + 1`, version)));
    if (count === 0) throw versionConflict(before);
    return retainDailyCopy(before);
  });
}

export function replaceBackup(holder: Holder, update: z.infer<typeof backupUpdate>): Promise<void> {
  return transaction(async () => {
    if (await writeBackup(holder.accountId, update)) await announce(holder, 'vault.overwritten', { mailOnly: true });
  });
}
