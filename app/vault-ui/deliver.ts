import { asSession, detailsOf, Refusal } from '@/app/ui/api';
import type { Body } from '@/app/ui/routes';
import type { KeyOrder } from '@/lib/signin/consent/plan';
import { VaultError } from '@/lib/vault-formats/errors';
import { encryptAppKeys } from '@/lib/vault-formats/keys-jwe';
import { deriveSharingKeys } from '@/lib/vault-formats/sharing';
import { openStored } from '@/lib/vault-formats/stored';
import { canBeDelivered, proofOf, sealKeyring, type Vault } from '@/lib/vault-formats/vault';
import { noteNewestKey } from './newest-key';
import type { OpenVault } from './store';
import { onLatestEnvelope } from './store';

export type KeyFields = Omit<Body<'POST', '/auth/login/key'>, 'login_challenge'>;

/** Returns the new version. */
function storeKeyring(accountId: string, { key }: Vault): Promise<number> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    const keyring = await sealKeyring(await openStored(data, key));
    await asSession('PUT', `/accounts/${accountId}/backup`, { data, version: version + 1, keyring });
    return version + 1;
  });
}

/** A vault that another client wrote may first need its keyring. */
async function sendKey<T>(vault: OpenVault, order: KeyOrder, send: (fields: KeyFields) => Promise<T>): Promise<T> {
  await noteNewestKey(order.accountId, vault, { accepted: true });
  const fields = {
    keys_jwe: await encryptAppKeys(vault, order, order.recipient),
    backup_version: vault.version,
    sharing: order.shares
      ? { keys: await deriveSharingKeys(vault, order), proof: await proofOf(vault.key) }
      : undefined,
  };
  return send(fields).catch(async (error: unknown) => {
    if (detailsOf(error).keyring !== 'required') throw error;
    return send({ ...fields, backup_version: await storeKeyring(order.accountId, vault) });
  });
}

/** Has `send` take an app's key, with all that goes with it. */
export function deliverKey<T>(vault: OpenVault, order: KeyOrder, send: (fields: KeyFields) => Promise<T>): Promise<T> {
  return sendKey(vault, order, send).catch((error: unknown) => {
    const isAboutKeys = !(error instanceof Refusal) || error.status === 400 || error.status === 413;
    throw isAboutKeys && !canBeDelivered(vault) ? new VaultError('undeliverable') : error;
  });
}
