import { asSession, detailsOf } from '@/app/ui/api';
import type { KeyOwner } from '@/lib/vault/app-key';
import { deriveSharingKeys } from '@/lib/vault/sharing';
import { openStored } from '@/lib/vault/stored';
import { proofOf, sealKeyring, type Vault } from '@/lib/vault/vault';
import { onLatestEnvelope } from './store';

/** Returns the new version. */
function storeKeyring(accountId: string, { key }: Vault): Promise<number> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    const keyring = await sealKeyring(await openStored(data, key));
    await asSession('PUT', `/accounts/${accountId}/backup`, { data, version: version + 1, keyring });
    return version + 1;
  });
}

/** Sends a consent with the `sharing` that it needs. A vault that another client wrote may first need its keyring. */
export async function withPublication<T>(
  vault: Vault,
  owner: KeyOwner & { accountId: string },
  send: (fields: object) => Promise<T>,
): Promise<T> {
  const sharing = { keys: await deriveSharingKeys(vault, owner), proof: await proofOf(vault.key) };
  return send({ sharing }).catch(async (error: unknown) => {
    if (detailsOf(error).keyring !== 'required') throw error;
    return send({ sharing, backup_version: await storeKeyring(owner.accountId, vault) });
  });
}
