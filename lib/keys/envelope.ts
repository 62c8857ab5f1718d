import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { getAccount, type Holder, hasProof, keyringColumns, versionConflict } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import type { envelopeUpdate } from '@/lib/people/accounts/wire';
import { announce } from '@/lib/people/notifications/announce';
import { db, transaction } from '@/lib/platform/db';
import { retainDailyCopy } from './archives';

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
