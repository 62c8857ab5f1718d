import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { checkProof, getAccount, type Holder, hasProof, keyringColumns, versionConflict } from '@/lib/people/accounts';
import { type Account, accounts, type VaultColumns } from '@/lib/people/accounts/schema';
import type { envelopeUpdate, KeyringInput } from '@/lib/people/accounts/wire';
import { announce } from '@/lib/people/notifications/announce';
import { db, only, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { retainDailyCopy } from './archives';

/** Without a password there is no other client's format to make room for, and no reset that would mend a bad write. */
function checkBareKeyring(account: Account, data: string, keyring: KeyringInput | undefined): void {
  checkProof(account, keyring);
  if (data === keyring?.data) return;
  throw new ApiError('bad_request', 'body', 'An account without a password stores its keyring as its vault.', {
    data: 'invalid',
  });
}

/**
 * Writes the next version of the envelope, or refuses if someone else was first. A `password` goes in with it, once the
 * caller has checked the old one. Returns whether the overwritten envelope was retained.
 */
export function writeEnvelope(
  accountId: string,
  { data, version, keyring }: z.infer<typeof envelopeUpdate>,
  password?: Pick<Account, 'hashParams' | 'passwordVerifier'>,
): Promise<boolean> {
  return transaction(async () => {
    const before = await getAccount(accountId, { lock: true });
    if (version !== before.envelopeVersion + 1) throw versionConflict(before);
    if (!password && !before.passwordVerifier) checkBareKeyring(before, data, keyring);
    // The proof lets a reset close the archive, so a token alone must not replace it.
    const takesKeyring = keyring && (password || before.keyringProof === null || hasProof(before, keyring));
    const keyringOutdated = before.keyringOutdated || keyring !== undefined || data !== before.envelope;
    await db
      .update(accounts)
      .set({
        envelope: data,
        envelopeVersion: version,
        ...(takesKeyring ? keyringColumns(keyring) : { keyringOutdated }),
        ...password,
      })
      .where(eq(accounts.id, accountId));
    return retainDailyCopy(before);
  });
}

export function replaceEnvelope(holder: Holder, update: z.infer<typeof envelopeUpdate>): Promise<void> {
  return transaction(async () => {
    if (await writeEnvelope(holder.accountId, update)) await announce(holder, 'vault.overwritten', { mailOnly: true });
  });
}

/** Puts another vault in the place of this one. Call it with the account locked, once the old one is archived. */
export async function installVault(before: Account, vault: VaultColumns): Promise<Account> {
  const change = { ...vault, envelopeVersion: before.envelopeVersion + 1 };
  return only(await db.update(accounts).set(change).where(eq(accounts.id, before.id)).returning());
}
