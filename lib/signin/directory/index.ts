import { and, eq, inArray, type SQL } from 'drizzle-orm';
import type { z } from 'zod';
import { checkProof } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { digest } from '@/lib/platform/secrets';
import { directoryEntries } from './schema';
import type { DirectoryEntry, DirectoryPlace, publication } from './wire';

const { identityId, keyGroup, keys, keyringProof } = directoryEntries;

/**
 * The entries that stand: those of the vault that their identity has now. So whatever parts the two, be it a reset, an
 * unlinking or a restore, withdraws the entry, and nobody encrypts to a key that its owner no longer holds.
 */
export function standingRows(where: SQL | undefined): Promise<(DirectoryEntry & { email: string })[]> {
  return db
    .select({ identity_id: identityId, key_group: keyGroup, keys, email: identities.email })
    .from(directoryEntries)
    .innerJoin(identities, eq(identities.id, identityId))
    .innerJoin(accounts, and(eq(accounts.id, identities.accountId), eq(accounts.keyringProof, keyringProof)))
    .where(where)
    .orderBy(identityId, keyGroup);
}

export async function entriesOf(identity: string): Promise<DirectoryEntry[]> {
  return (await standingRows(eq(identityId, identity))).map(({ email: _email, ...entry }) => entry);
}

/** Call it in the transaction that delivers the key, with the account locked. */
export async function publish(
  account: Account,
  place: DirectoryPlace,
  { keys, proof }: z.infer<typeof publication>,
): Promise<void> {
  if (account.keyringProof) checkProof(account, { proof });
  // A reset that keeps the proof keeps only the keyring's keys, so the keyring must cover the key that is published.
  if (!account.keyringProof || account.keyringOutdated) {
    throw new ApiError('conflict', 'body', 'Write the backup with its keyring first.', { keyring: 'required' });
  }
  const set = { keys, keyringProof: account.keyringProof };
  await db
    .insert(directoryEntries)
    .values({ identityId: place.identity_id, keyGroup: place.key_group, ...set })
    .onConflictDoUpdate({ target: [identityId, keyGroup], set });
}

export async function listPublished(accountId: string): Promise<DirectoryPlace[]> {
  const entries = await standingRows(eq(identities.accountId, accountId));
  return entries.map(({ identity_id, key_group }) => ({ identity_id, key_group }));
}

/**
 * Gives an account's entries the keys of its new vault, whose keyring has `proof`. Call it in the transaction that
 * stores that keyring. An entry that is left out is withdrawn until the next delivery, and none is added.
 */
export async function replacePublished(before: Account, proof: string, entries: DirectoryEntry[]): Promise<void> {
  if (!before.keyringProof) return;
  const stood = eq(keyringProof, before.keyringProof);
  const members = db.select({ id: identities.id }).from(identities).where(eq(identities.accountId, before.id));
  for (const entry of entries) {
    await db
      .update(directoryEntries)
      .set({ keys: entry.keys, keyringProof: digest(proof) })
      .where(
        and(eq(identityId, entry.identity_id), eq(keyGroup, entry.key_group), inArray(identityId, members), stood),
      );
  }
}
