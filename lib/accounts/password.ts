import { and, eq, isNull } from 'drizzle-orm';
import type { z } from 'zod';
import { endAccess } from '@/lib/access/end';
import { audit, auditLockOut } from '@/lib/audit';
import type { EventKind } from '@/lib/audit/events';
import { MINUTE } from '@/lib/config/time';
import { db, only, transaction } from '@/lib/db';
import { ApiError } from '@/lib/http/errors';
import { identities } from '@/lib/identities/schema';
import { archiveVault, outdateDailyCopy } from '@/lib/keys/archives';
import { dropKeyWraps } from '@/lib/keys/wraps';
import { type Limit, limitGuesses } from '@/lib/limits';
import { announce, notify } from '@/lib/notifications/announce';
import { isWeakerThanDefault, type PasswordHash } from '@/lib/vault/parameters';
import { getAccount, type Holder, hasProof, keyringColumns, versionConflict, writeBackup } from './backup';
import { startHold } from './hold';
import { type Account, accounts } from './schema';
import { makeVerifier, matchesVerifier } from './verifier';
import type { newAccount, passwordChange, passwordReset } from './wire';

const OLD_PASSWORD_GUESSES: Limit = { name: 'old-password', max: 10, seconds: 15 * MINUTE };

const hashBytes = ({ hash_base64 }: Pick<PasswordHash, 'hash_base64'>): Buffer => Buffer.from(hash_base64, 'base64');

export function isPassword(
  account: Pick<Account, 'passwordVerifier'>,
  hash: Pick<PasswordHash, 'hash_base64'>,
): boolean {
  return matchesVerifier(account.passwordVerifier, hashBytes(hash));
}

function passwordColumns(hash: PasswordHash) {
  return { hashParams: hash.params, passwordVerifier: makeVerifier(hashBytes(hash)) };
}

export function createAccount(identityId: string, input: z.infer<typeof newAccount>): Promise<Account> {
  return transaction(async () => {
    const account = only(
      await db
        .insert(accounts)
        .values({
          ...passwordColumns(input.prehashed_password),
          backup: input.backup_data,
          ...keyringColumns(input.keyring),
        })
        .returning(),
    );
    const { count } = await db
      .update(identities)
      .set({ accountId: account.id })
      .where(and(eq(identities.id, identityId), isNull(identities.accountId)));
    if (count === 0)
      throw new ApiError('conflict', 'body', 'This identity already has an account.', { account_id: 'conflict' });
    await audit('user.create_account', { identityId });
    await notify(identityId, 'user.create_account');
    return account;
  });
}

/** The client's word alone must not soften the mail that warns the owner of a thief. */
function kindOfChange(before: Account, change: z.infer<typeof passwordChange>): EventKind {
  const hash = change.new_prehashed_password;
  if (before.backup === '' && change.backup_data !== '' && isPassword(before, hash)) return 'vault.created';
  const costsRose = isWeakerThanDefault(before.hashParams) && !isWeakerThanDefault(hash.params);
  return change.costs_only && costsRose ? 'user.strengthen_password' : 'user.change_password';
}

/** Changes the password and the backup together, and ends every session but the one that asked. */
export async function changePassword(
  holder: Holder,
  sessionId: string,
  input: z.infer<typeof passwordChange>,
): Promise<void> {
  await limitGuesses(
    [[OLD_PASSWORD_GUESSES, holder.accountId]],
    () =>
      transaction(async () => {
        const before = await getAccount(holder.accountId, { lock: true });
        if (!isPassword(before, input.old_prehashed_password)) {
          throw new ApiError('forbidden', 'body', 'The old password is wrong.', { old_password: 'invalid' });
        }
        const backup = { data: input.backup_data, version: input.backup_version, keyring: input.keyring };
        await writeBackup(holder.accountId, backup, passwordColumns(input.new_prehashed_password));
        await outdateDailyCopy(holder.accountId);
        await endAccess(holder, 'credentialChanged', { sessionId });
        await announce(holder, kindOfChange(before, input));
      }),
    auditLockOut(holder.id),
  );
}

/** Someone who only holds the mailbox must not pass for having the keys: that would let the archive be erased. */
function checkKeysAreKept(account: Account, { keep_keys, keyring }: z.infer<typeof passwordReset>): void {
  if (keep_keys?.backup_version !== account.backupVersion + 1) throw versionConflict(account);
  if (!hasProof(account, keyring)) {
    throw new ApiError('forbidden', 'body', 'The proof does not come from this vault.', { proof: 'invalid' });
  }
}

/** Sets a password without the old one. The old vault is archived, and every session, token and open sign-in ends. */
export function resetPassword(holder: Holder, input: z.infer<typeof passwordReset>): Promise<Account> {
  return transaction(async () => {
    const before = await getAccount(holder.accountId, { lock: true });
    if (input.keep_keys) checkKeysAreKept(before, input);
    const nothingLost = input.keep_keys !== undefined && !before.keyringOutdated;
    await archiveVault(before, { recovered: nothingLost });
    if (!nothingLost) await startHold(holder.accountId);
    if (!input.keep_keys) await dropKeyWraps(holder.accountId);
    await endAccess(holder, 'passwordVoid');
    const after = await db
      .update(accounts)
      .set({
        ...passwordColumns(input.prehashed_password),
        ...keyringColumns(input.keyring),
        backup: input.backup_data,
        backupVersion: before.backupVersion + 1,
      })
      .where(eq(accounts.id, holder.accountId))
      .returning();
    await announce(holder, 'user.reset_password');
    return only(after);
  });
}

/** Moves the vault to an archive and leaves the account without one. The next unlock offers to restore it. */
export function setVaultAside(accountId: string): Promise<void> {
  return transaction(async () => {
    const before = await getAccount(accountId, { lock: true });
    await archiveVault(before, { recovered: false });
    await startHold(accountId);
    await dropKeyWraps(accountId);
    await db
      .update(accounts)
      .set({ ...keyringColumns(undefined), backup: '', backupVersion: before.backupVersion + 1 })
      .where(eq(accounts.id, accountId));
  });
}
