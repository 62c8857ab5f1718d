import { asSession, detailsOf } from '@/app/ui/api';
import type { KeyOwner } from '@/lib/vault/app-key';
import { openEnvelope, parseEnvelope } from '@/lib/vault/envelope';
import { deriveSharingKeys } from '@/lib/vault/sharing';
import { sealKeyring, type Vault } from '@/lib/vault/vault';
import { onLatestEnvelope } from './store';

function storeKeyring(accountId: string, { key }: Vault): Promise<void> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    const keyring = await sealKeyring(await openEnvelope(parseEnvelope(data), key));
    await asSession('PUT', `/accounts/${accountId}/backup`, { data, version: version + 1, keyring });
  });
}

/** Sends a consent with the `sharing` that it needs. A vault that another client wrote may first need its keyring. */
export async function withPublication<T>(
  vault: Vault,
  owner: KeyOwner & { accountId: string },
  send: (sharing: object) => Promise<T>,
): Promise<T> {
  const sharing = { keys: await deriveSharingKeys(vault, owner), proof: (await sealKeyring(vault)).proof };
  return send(sharing).catch(async (error: unknown) => {
    if (detailsOf(error).keyring !== 'required') throw error;
    await storeKeyring(owner.accountId, vault);
    return send(sharing);
  });
}
