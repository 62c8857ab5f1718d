import { asSession, detailsOf, isUnanswered } from '@/app/ui/api';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { isVaultError, VaultError } from '@/lib/vault-formats/errors';
import { checkStored, openStored, resealStored } from '@/lib/vault-formats/stored';
import { canBeDelivered, type Vault, withKeysOf } from '@/lib/vault-formats/vault';
import { type KeyWrap, type Opener, unwrapVaultKey, wrapVaultKey } from '@/lib/vault-formats/wraps';
import { fetchSetAside } from './archives';
import type { PasskeyOpener } from './passkeys';
import { noteWrap } from './recovery-draft';
import { recallKey } from './this-browser';
import type { Locked } from './unlock';

const MOST_ATTEMPTS = 5;

export interface StoredEnvelope {
  data: string;
  version: number;
}

/** With the version that it was read from, which the server checks wherever the page passes its keys on. */
export type OpenVault = Vault & { version: number };

export type LockedVault = Locked & StoredEnvelope;

export const fetchEnvelope = (accountId: string): Promise<StoredEnvelope> =>
  asSession('GET', `/accounts/${accountId}/backup`);

export const fetchWraps = (accountId: string): Promise<KeyWrap[]> =>
  asSession('GET', `/accounts/${accountId}/key-wraps`);

export async function fetchLocked(accountId: string): Promise<LockedVault> {
  const [{ data, version }, wraps] = await Promise.all([fetchEnvelope(accountId), fetchWraps(accountId)]);
  return { data, version, wraps, setAside: data === '' ? await fetchSetAside() : undefined };
}

/** Runs a versioned write on the current envelope, and again on the next one whenever another device wrote first. */
export async function onLatestEnvelope<T>(
  accountId: string,
  write: (stored: StoredEnvelope) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await write(await fetchEnvelope(accountId));
    } catch (error) {
      if (detailsOf(error).version !== 'conflict' || attempt === MOST_ATTEMPTS) throw error;
    }
  }
}

/** The vault as it is stored now. Throws `damaged` if it is no longer under this key. */
export async function reopen(accountId: string, key: Bytes): Promise<OpenVault> {
  const { data, version } = await fetchEnvelope(accountId);
  return { ...(await openStored(data, key)), version };
}

/** What a page came with: the stored vault, and the server's shares by the hash of their other half. */
export type AtHand = StoredEnvelope & { shares: Record<string, string> };

/** The vault, if this browser's share opens it. */
export async function openFromThisBrowser(accountId: string, atHand?: AtHand): Promise<OpenVault | undefined> {
  const [key, { data, version }] = await Promise.all([
    recallKey(accountId, atHand?.shares),
    atHand ?? fetchEnvelope(accountId),
  ]);
  if (data === '') return undefined;
  checkStored(data);
  try {
    return key && { ...(await openStored(data, key)), version };
  } catch (error) {
    if (isVaultError(error, 'damaged')) return undefined;
    throw error;
  }
}

/** For a write with a key that opened the vault earlier. */
export const openAgain = (data: string, key: Bytes): Promise<Vault> =>
  openStored(data, key).catch((error: unknown) => {
    throw isVaultError(error, 'damaged') ? new VaultError('replaced') : error;
  });

/** Opening the stored envelope first means that one which this key does not open is never overwritten. */
export function addMasterKeys(accountId: string, key: Bytes, older: Vault): Promise<void> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    const before = await openAgain(data, key);
    const after = withKeysOf(before, older);
    if (after.masterKeys.length === before.masterKeys.length) return;
    if (!canBeDelivered(after)) throw new VaultError('no_room');
    await asSession('PUT', `/accounts/${accountId}/backup`, {
      ...(await resealStored(data, after)),
      version: version + 1,
    });
  });
}

/** Lets a recovery key or a passkey open the vault. */
export function addOpener(accountId: string, key: Bytes, opener: Opener): Promise<void> {
  return onLatestEnvelope(accountId, async ({ data, version }) => {
    await openAgain(data, key);
    const wrap = await wrapVaultKey(key, opener);
    if (opener.credentialId === null) noteWrap(`account ${accountId}`, wrap.data);
    const path = `/accounts/${accountId}/key-wraps` as const;
    await asSession('PUT', path, { ...wrap, backup_version: version }).catch(async (error: unknown) => {
      const stored = isUnanswered(error) ? await fetchWraps(accountId) : [];
      if (!stored.some(({ data }) => data === wrap.data)) throw error;
    });
  });
}

/** Gives a passkey that was just used a wrap, if it has none or one that no longer opens. It can wait for another time. */
export async function mendWrap(
  accountId: string,
  { wraps }: Locked,
  key: Bytes,
  passkey?: PasskeyOpener,
): Promise<void> {
  if (!passkey?.verified || (await unwrapVaultKey(wraps, passkey).catch(() => undefined))) return;
  await addOpener(accountId, key, passkey).catch((error: unknown) => console.warn('The passkey got no wrap.', error));
}
