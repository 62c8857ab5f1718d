import { asSession, Refusal } from '@/app/ui/api';
import type { KeyShare } from '@/lib/keys/shares';
import type { Bytes } from '@/lib/vault/bytes';
import { joinShares, shareHash, splitKey } from '@/lib/vault/shares';

const storageKey = (accountId: string): string => `keyward.share.v1.${accountId}`;

function localShare(accountId: string): string | null {
  try {
    return localStorage.getItem(storageKey(accountId));
  } catch {
    return null;
  }
}

/** Lets this browser open the vault until its session ends. Where that fails, it will be asked to unlock again. */
export async function rememberKey(accountId: string, key: Bytes): Promise<void> {
  const { local, remote } = splitKey(key);
  try {
    const share: KeyShare = { account_id: accountId, share: remote, other_share_hash: await shareHash(local) };
    await asSession('POST', '/backup-key-shares', share);
    localStorage.setItem(storageKey(accountId), local);
  } catch (error) {
    console.warn('This browser will not remember the vault key.', error);
  }
}

/** Undefined only where this browser cannot open the vault. A request that fails says nothing of that, and throws. */
export async function recallKey(accountId: string): Promise<Bytes | undefined> {
  const local = localShare(accountId);
  if (!local?.match(/^[\w+/]{43}=$/)) return undefined;
  try {
    const { share } = await asSession<KeyShare>('GET', `/backup-key-shares/${await shareHash(local)}`);
    return joinShares(local, share);
  } catch (error) {
    if (error instanceof Refusal && error.status === 404) return undefined;
    throw error;
  }
}
