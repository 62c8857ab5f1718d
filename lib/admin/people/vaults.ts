import { and, desc, eq, gt } from 'drizzle-orm';
import { isHolder } from '@/lib/people/accounts';
import { changeAccount } from '@/lib/people/gate';
import type { Owner } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import type { Actor } from '@/lib/people/roles/actor';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { reopenArchives } from '@/lib/vault-storage/archives';
import { archives } from '@/lib/vault-storage/schema';
import type { RetainedVaultView } from './wire';

const { id, listed, createdAt, deletedAt, eraseAt } = archives;

/** The vaults that are out of their owner's reach and not yet erased, newest first. */
export async function retainedVaults(accountId: string): Promise<RetainedVaultView[]> {
  const rows = await db
    .select({ id, listed, createdAt, deletedAt, eraseAt })
    .from(archives)
    .where(and(eq(archives.accountId, accountId), gt(eraseAt, now)))
    .orderBy(desc(createdAt));
  return rows.map((row) => ({
    id: row.id,
    reason: row.deletedAt ? 'deleted' : row.listed ? 'recovered' : 'overwritten',
    created_at: row.createdAt.toISOString(),
    erase_at: row.eraseAt?.toISOString() ?? '',
  }));
}

/** Lists a retained vault among its owner's archives again. It stays encrypted, and their current vault is untouched. */
export function restoreVault(owner: Owner, vaultId: string, actor: Actor): Promise<void> {
  const noSuchVault = new ApiError('not_found', 'path', 'This person has no such retained vault.', {
    vault_id: 'not_found',
  });
  return changeAccount(owner, async (person) => {
    if (!isHolder(person) || (await reopenArchives(person, eq(id, vaultId))) === 0) throw noSuchVault;
    await announce(person, 'admin.vault_restored', { actor: actor.name, details: { vault_id: vaultId } });
  });
}
