import { eq } from 'drizzle-orm';
import { retain } from '@/lib/platform/retention/copies';
import { type SyncAccount, syncAccounts } from './schema';

/** A mailbox is enough to replace kB or destroy the account, so it is retained first. An unverified one has no keys yet. */
export async function retainSyncAccount({ uid, email, identityId }: SyncAccount): Promise<void> {
  if (!identityId) return;
  await retain({ reason: 'key_server', addresses: [email], identities: [{ id: identityId, email }], account: null }, [
    [syncAccounts, eq(syncAccounts.uid, uid)],
  ]);
}
