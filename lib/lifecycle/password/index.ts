import type { z } from 'zod';
import { archiveVault, outdateDailyCopy } from '@/lib/keys/archives';
import { installVault, writeEnvelope } from '@/lib/keys/envelope';
import type { BareVault } from '@/lib/keys/passwordless';
import { resetKeyWraps } from '@/lib/keys/wraps';
import { endAccess } from '@/lib/lifecycle/access/end';
import { startHold } from '@/lib/lifecycle/deletion/hold';
import {
  checkProof,
  getAccount,
  type Holder,
  hashParamsOf,
  keyringColumns,
  versionConflict,
} from '@/lib/people/accounts';
import { isPassword, passwordColumns, underPassword, withoutPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import type { PasswordReset, passwordChange } from '@/lib/people/accounts/wire';
import { auditLockOut } from '@/lib/people/audit';
import type { EventKind } from '@/lib/people/audit/events';
import { announce } from '@/lib/people/notifications/announce';
import { MINUTE } from '@/lib/platform/config/time';
import { transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, limitGuesses } from '@/lib/platform/limits';
import type { PasswordHash } from '@/lib/vault/parameters';
import { isWeakerThanDefault } from '@/lib/vault/parameters';

const OLD_PASSWORD_GUESSES: Limit = { name: 'old-password', max: 10, seconds: 15 * MINUTE };

/** The client's word alone must not soften the mail that warns the owner of a thief. */
function kindOfChange(before: Account, change: z.infer<typeof passwordChange>): EventKind {
  const hash = change.new_prehashed_password;
  if (before.envelope === '' && change.backup_data !== '' && isPassword(before, hash)) return 'vault.created';
  const costsRose = isWeakerThanDefault(hashParamsOf(before)) && !isWeakerThanDefault(hash.params);
  return change.costs_only && costsRose ? 'user.strengthen_password' : 'user.change_password';
}

/** Runs `work` with the account locked, if this is its password. A wrong one is counted. */
export function withOldPassword<T>(
  holder: Holder,
  hash: PasswordHash | undefined,
  work: (before: Account) => Promise<T>,
): Promise<T> {
  const attempt = (): Promise<T> =>
    transaction(async () => {
      const before = await getAccount(holder.accountId, { lock: true });
      // An account without a password is given none.
      if (hash ? !isPassword(before, hash) : before.passwordVerifier) {
        throw new ApiError('forbidden', 'body', 'The old password is wrong.', { old_password: 'invalid' });
      }
      return work(before);
    });
  return limitGuesses([[OLD_PASSWORD_GUESSES, holder.accountId]], attempt, auditLockOut(holder.id));
}

/** Changes the password and the envelope together, and ends every session but the one that asked. */
export function changePassword(
  holder: Holder,
  sessionId: string,
  input: z.infer<typeof passwordChange>,
): Promise<void> {
  return withOldPassword(holder, input.old_prehashed_password, async (before) => {
    const update = { data: input.backup_data, version: input.backup_version, keyring: input.keyring };
    await writeEnvelope(holder.accountId, update, passwordColumns(input.new_prehashed_password));
    await outdateDailyCopy(holder.accountId);
    await endAccess(holder, 'credentialChanged', { sessionId });
    await announce(holder, kindOfChange(before, input));
  });
}

/** Someone who only holds the mailbox must not pass for having the keys: that would let the archive be erased. */
function checkKeysAreKept(account: Account, { keep_keys, keyring }: PasswordReset): void {
  if (keep_keys?.backup_version !== account.envelopeVersion + 1) throw versionConflict(account);
  checkProof(account, keyring);
}

/**
 * Sets a password without the old one or, given a `BareVault`, new keys under none. The old vault is archived, and every
 * session, token and open sign-in ends.
 */
export function resetPassword(holder: Holder, input: PasswordReset | BareVault): Promise<Account> {
  const isBare = 'recovery_wrap' in input;
  const keepsKeys = !isBare && input.keep_keys !== undefined;
  return transaction(async () => {
    const before = await getAccount(holder.accountId, { lock: true });
    if (keepsKeys) checkKeysAreKept(before, input);
    const nothingLost = keepsKeys && !before.keyringOutdated;
    await archiveVault(before, { recovered: nothingLost });
    if (!nothingLost) await startHold(holder.accountId);
    if (!keepsKeys) await resetKeyWraps(holder.accountId, isBare ? input.recovery_wrap : undefined);
    await endAccess(holder, 'passwordVoid');
    const after = await installVault(before, isBare ? withoutPassword(input.keyring) : underPassword(input));
    await announce(holder, isBare ? 'keys.reset' : 'user.reset_password');
    return after;
  });
}

/** Moves the vault to an archive and leaves the account without one. The next unlock, by password, offers to restore it. */
export function setVaultAside(accountId: string): Promise<void> {
  return transaction(async () => {
    const before = await getAccount(accountId, { lock: true });
    const password = { hashParams: hashParamsOf(before), passwordVerifier: before.passwordVerifier };
    await archiveVault(before, { recovered: false });
    await startHold(accountId);
    await resetKeyWraps(accountId);
    await installVault(before, { ...password, ...keyringColumns(undefined), envelope: '' });
  });
}
