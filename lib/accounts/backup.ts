import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { db, transaction } from '@/lib/db';
import { ApiError } from '@/lib/http/errors';
import { retainDailyCopy } from '@/lib/keys/archives';
import { announce } from '@/lib/notifications/announce';
import { digest, sameSecret } from '@/lib/secrets';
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

export const hasProof = ({ keyringProof }: Account, keyring: KeyringInput | undefined): boolean =>
  keyring !== undefined && keyringProof !== null && sameSecret(digest(keyring.proof), keyringProof);

/**
 * Writes the next version of the backup, or refuses if someone else was first. A `password` goes in with it, once the
 * caller has checked the old one. Returns whether the overwritten backup was retained.
 */
export function writeBackup(
  accountId: string,
  { data, version, keyring }: z.infer<typeof backupUpdate>,
  password?: Pick<Account, 'hashParams' | 'passwordVerifier'>,
): Promise<boolean> {
  return transaction(async () => {
    const before = await getAccount(accountId, { lock: true });
    if (version !== before.backupVersion + 1) throw versionConflict(before);
    // The proof lets a reset close the archive, so a token alone must not replace it.
    const takesKeyring = keyring && (password || before.keyringProof === null || hasProof(before, keyring));
    const keyringOutdated = before.keyringOutdated || keyring !== undefined || data !== before.backup;
    await db
      .update(accounts)
      .set({
        backup: data,
        backupVersion: version,
        ...(takesKeyring ? keyringColumns(keyring) : { keyringOutdated }),
        ...password,
      })
      .where(eq(accounts.id, accountId));
    return retainDailyCopy(before);
  });
}

export function replaceBackup(holder: Holder, update: z.infer<typeof backupUpdate>): Promise<void> {
  return transaction(async () => {
    if (await writeBackup(holder.accountId, update)) await announce(holder, 'vault.overwritten', { mailOnly: true });
  });
}
