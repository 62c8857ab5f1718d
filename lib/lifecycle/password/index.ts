import type { z } from 'zod';
import { endAccess } from '@/lib/lifecycle/access/end';
import {
  checkProof,
  getAccount,
  type Holder,
  hashParamsOf,
  keyringColumns,
  lockedAccount,
  versionConflict,
} from '@/lib/people/accounts';
import { isPassword, passwordColumns, underPassword, withoutPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import type { PasswordReset, passwordChange } from '@/lib/people/accounts/wire';
import { auditLockOut } from '@/lib/people/audit';
import type { EventKind } from '@/lib/people/audit/events';
import { changeOwnAccount, type LockedSession } from '@/lib/people/gate';
import { startHold } from '@/lib/people/gate/hold';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { subjectOf } from '@/lib/people/sessions';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { MINUTE } from '@/lib/platform/config/time';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, limitGuesses } from '@/lib/platform/limits';
import type { PasswordHash } from '@/lib/vault-formats/parameters';
import { isWeakerThanDefault } from '@/lib/vault-formats/parameters';
import { archiveVault, outdateDailyCopy } from '@/lib/vault-storage/archives';
import { installVault, writeEnvelope } from '@/lib/vault-storage/envelope';
import type { BareVault } from '@/lib/vault-storage/passwordless';
import { resetKeyWraps } from '@/lib/vault-storage/wraps';

const OLD_PASSWORD_GUESSES: Limit = { name: 'old-password', max: 10, seconds: 15 * MINUTE };

/** The server checks the kind itself: a client's claim must not soften the mail that warns the owner of a thief. */
function kindOfChange(before: Account, change: z.infer<typeof passwordChange>): EventKind {
  const hash = change.new_prehashed_password;
  if (before.envelope === '' && change.backup_data !== '' && isPassword(before, hash)) return 'vault.created';
  const costsRose = isWeakerThanDefault(hashParamsOf(before)) && !isWeakerThanDefault(hash.params);
  return change.costs_only && costsRose ? 'user.strengthen_password' : 'user.change_password';
}

function checkOldPassword(account: Account, hash: PasswordHash | undefined): void {
  // An account without a password is given none.
  if (hash ? !isPassword(account, hash) : account.passwordVerifier)
    throw new ApiError('forbidden', 'body', 'The old password is wrong.', { old_password: 'invalid' });
}

/** A change that takes the account's password. Only a wrong one is counted, since a thief can make the change fail. */
export async function withOldPassword<T>(
  caller: AccountSession,
  hash: PasswordHash | undefined,
  work: (session: LockedSession<AccountSession>, before: Locked<Account>) => Promise<T>,
): Promise<T> {
  const guess = async (): Promise<void> => checkOldPassword(await getAccount(caller.person.accountId), hash);
  await limitGuesses([[OLD_PASSWORD_GUESSES, subjectOf(caller)]], guess, auditLockOut(caller.identityId));
  return changeOwnAccount(caller, async (session) => {
    const before = await lockedAccount(session.person);
    checkOldPassword(before, hash);
    return work(session, before);
  });
}

/** Changes the password and the envelope together, and ends every session but the one that asked. */
export function changePassword(session: AccountSession, input: z.infer<typeof passwordChange>): Promise<void> {
  return withOldPassword(session, input.old_prehashed_password, async ({ id: sessionId, person }, before) => {
    const update = { data: input.backup_data, version: input.backup_version, keyring: input.keyring };
    await writeEnvelope(before, update, passwordColumns(input.new_prehashed_password));
    await outdateDailyCopy(before);
    await endAccess(person, 'credentialChanged', { sessionId });
    await announce(person, kindOfChange(before, input));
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
export async function resetPassword(holder: Locked<Holder>, input: PasswordReset | BareVault): Promise<Account> {
  const isBare = 'recovery_wrap' in input;
  const keepsKeys = !isBare && input.keep_keys !== undefined;
  const before = await lockedAccount(holder);
  if (keepsKeys) checkKeysAreKept(before, input);
  const nothingLost = keepsKeys && !before.keyringOutdated;
  await archiveVault(before, { recovered: nothingLost });
  if (!nothingLost) await startHold(holder);
  if (!keepsKeys) await resetKeyWraps(before, isBare ? input.recovery_wrap : undefined);
  await endAccess(holder, 'passwordVoid');
  const after = await installVault(before, isBare ? withoutPassword(input.keyring) : underPassword(input));
  await announce(holder, isBare ? 'keys.reset' : 'user.reset_password');
  return after;
}

/** Moves the vault to an archive and leaves the account without one. The next unlock, by password, offers to restore it. */
export async function setVaultAside(holder: Locked<Holder>): Promise<void> {
  const before = await lockedAccount(holder);
  const password = { hashParams: hashParamsOf(before), passwordVerifier: before.passwordVerifier };
  await archiveVault(before, { recovered: false });
  await startHold(holder);
  await resetKeyWraps(before);
  await installVault(before, { ...password, ...keyringColumns(undefined), envelope: '' });
}
