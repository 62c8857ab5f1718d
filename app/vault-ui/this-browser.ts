import { askToPersist } from '@keyward/client/persist';
import { detailsOf, inSession, Refusal } from '@/app/ui/request';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { joinShares, shareHash, splitKey } from '@/lib/vault-formats/shares';
import { proofOf, type Vault } from '@/lib/vault-formats/vault';
import { noteNewestKey } from './newest-key';
import { readLocal, writeLocal } from './storage';

/**
 * Lets this browser open the vault until its session ends or, if it is `trusted`, after that too. Where that fails, it
 * will be asked to unlock again. Returns false if the vault has changed since it was read.
 */
export async function rememberKey(
  accountId: string,
  vault: Vault & { version?: number },
  { trusted = false } = {},
): Promise<boolean> {
  await noteNewestKey(accountId, vault);
  const { local, remote } = splitKey(vault.key);
  try {
    await inSession('POST', '/backup-key-shares', {
      account_id: accountId,
      share: remote,
      other_share_hash: await shareHash(local),
      backup_version: vault.version,
      trusted,
    });
    writeLocal(trusted ? 'trusted' : 'share', accountId, local);
    if (trusted) askToPersist();
  } catch (error) {
    if (detailsOf(error).version === 'conflict') return false;
    console.warn('This browser will not remember the vault key.', error);
  }
  return true;
}

async function fetchShare(hash: string): Promise<string | undefined> {
  try {
    return (await inSession('GET', `/backup-key-shares/${hash}`)).share;
  } catch (error) {
    if (error instanceof Refusal && error.status === 404) return undefined;
    throw error;
  }
}

/** Undefined only where this browser cannot open the vault. A request that fails says nothing of that, and throws. */
export async function recallKey(accountId: string, atHand: Record<string, string> = {}): Promise<Bytes | undefined> {
  const locals = (['trusted', 'share'] as const).flatMap(
    (name) => readLocal(name, accountId)?.match(/^[\w+/]{43}=$/) ?? [],
  );
  for (const find of [(hash: string) => atHand[hash], fetchShare]) {
    for (const local of locals) {
      const remote = await find(await shareHash(local));
      if (remote) return joinShares(local, remote);
    }
  }
  return undefined;
}

/** For a session that another provider signed in, before it may change the account. */
export async function showProof(key: Bytes): Promise<void> {
  await inSession('PUT', '/sessions/current/proof', { proof: await proofOf(key) });
}
