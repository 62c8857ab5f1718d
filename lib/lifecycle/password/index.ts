import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { archiveVault, outdateDailyCopy } from '@/lib/keys/archives';
import { writeEnvelope } from '@/lib/keys/envelope';
import { dropKeyWraps } from '@/lib/keys/wraps';
import { endAccess } from '@/lib/lifecycle/access/end';
import { startHold } from '@/lib/lifecycle/deletion/hold';
import { getAccount, type Holder, hasProof, keyringColumns, versionConflict } from '@/lib/people/accounts';
import { isPassword, passwordColumns } from '@/lib/people/accounts/password';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import type { PasswordReset, passwordChange } from '@/lib/people/accounts/wire';
import { auditLockOut } from '@/lib/people/audit';
import type { EventKind } from '@/lib/people/audit/events';
import { announce } from '@/lib/people/notifications/announce';
import { MINUTE } from '@/lib/platform/config/time';
import { db, only, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, limitGuesses } from '@/lib/platform/limits';
import { isWeakerThanDefault } from '@/lib/vault/parameters';

const OLD_PASSWORD_GUESSES: Limit = { name: 'old-password', max: 10, seconds: 15 * MINUTE };

/** The client's word alone must not soften the mail that warns the owner of a thief. */
function kindOfChange(before: Account, change: z.infer<typeof passwordChange>): EventKind {
  const hash = change.new_prehashed_password;
  if (before.envelope === '' && change.backup_data !== '' && isPassword(before, hash)) return 'vault.created';
  const costsRose = isWeakerThanDefault(before.hashParams) && !isWeakerThanDefault(hash.params);
  return change.costs_only && costsRose ? 'user.strengthen_password' : 'user.change_password';
}

/** Changes the password and the envelope together, and ends every session but the one that asked. */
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
        const update = { data: input.backup_data, version: input.backup_version, keyring: input.keyring };
        await writeEnvelope(holder.accountId, update, passwordColumns(input.new_prehashed_password));
        await outdateDailyCopy(holder.accountId);
        await endAccess(holder, 'credentialChanged', { sessionId });
        await announce(holder, kindOfChange(before, input));
      }),
    auditLockOut(holder.id),
  );
}

/** Someone who only holds the mailbox must not pass for having the keys: that would let the archive be erased. */
function checkKeysAreKept(account: Account, { keep_keys, keyring }: PasswordReset): void {
  if (keep_keys?.backup_version !== account.envelopeVersion + 1) throw versionConflict(account);
  if (!hasProof(account, keyring)) {
    throw new ApiError('forbidden', 'body', 'The proof does not come from this vault.', { proof: 'invalid' });
  }
}

/** Sets a password without the old one. The old vault is archived, and every session, token and open sign-in ends. */
export function resetPassword(holder: Holder, input: PasswordReset): Promise<Account> {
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
        envelope: input.backup_data,
        envelopeVersion: before.envelopeVersion + 1,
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
      .set({ ...keyringColumns(undefined), envelope: '', envelopeVersion: before.envelopeVersion + 1 })
      .where(eq(accounts.id, accountId));
  });
}
