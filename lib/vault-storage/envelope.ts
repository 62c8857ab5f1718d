import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { checkProof, hasProof, keyringColumns, lockedAccount, versionConflict } from '@/lib/people/accounts';
import { type Account, accounts, type VaultColumns } from '@/lib/people/accounts/schema';
import type { envelopeUpdate, KeyringInput } from '@/lib/people/accounts/wire';
import { changeOwnAccount } from '@/lib/people/gate';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { retainDailyCopy } from './archives';
import { checkGrowth } from './growth';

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
export async function writeEnvelope(
  before: Locked<Account>,
  { data, version, keyring }: z.infer<typeof envelopeUpdate>,
  password?: Pick<Account, 'hashParams' | 'passwordVerifier'>,
): Promise<boolean> {
  if (version !== before.envelopeVersion + 1) throw versionConflict(before);
  if (!password && !before.passwordVerifier) checkBareKeyring(before, data, keyring);
  await checkGrowth({ accountId: before.id }, data);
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
    .where(eq(accounts.id, before.id));
  return retainDailyCopy(before);
}

export function replaceEnvelope(session: AccountSession, update: z.infer<typeof envelopeUpdate>): Promise<void> {
  return changeOwnAccount(session, async ({ person }) => {
    if (await writeEnvelope(await lockedAccount(person), update))
      await announce(person, 'vault.overwritten', { mailOnly: true });
  });
}

/** Puts another vault in the place of this one, which the caller has archived. */
export async function installVault(before: Locked<Account>, vault: VaultColumns): Promise<Locked<Account>> {
  await checkGrowth({ accountId: before.id }, vault.envelope);
  const change = { ...vault, envelopeVersion: before.envelopeVersion + 1 };
  return under(before, only(await db.update(accounts).set(change).where(eq(accounts.id, before.id)).returning()));
}
