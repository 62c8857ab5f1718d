// A recovery key that was shown and is not confirmed yet. A reload or a new sign-in must show the same one again, since
// the person may have written it down. The tab keeps it under the vault key, so it is noise once they are signed out.
import { inTab } from '@/app/ui/tab-storage';
import type { Bytes } from '@/lib/vault/bytes';
import { hkdf, openBox, sealBox } from '@/lib/vault/primitives';
import { newRecoveryKey } from '@/lib/vault/recovery-key';
import type { Opener } from '@/lib/vault/wraps';

const PURPOSE = 'recovery-draft';

const nameOf = (accountId: string): string => `keyward.recovery-draft.v1.${accountId}`;

const stored = (accountId: string): string | null | undefined => inTab((tab) => tab.getItem(nameOf(accountId)));

export const hasDraft = (accountId: string): boolean => Boolean(stored(accountId));

export const dropDraft = (accountId: string): void => inTab((tab) => tab.removeItem(nameOf(accountId)));

/** The one that this tab was showing, or else a new one. */
export async function draftRecoveryKey(accountId: string, vaultKey: Bytes): Promise<Opener> {
  const key = await hkdf(vaultKey, PURPOSE);
  const earlier = stored(accountId);
  const secret = (earlier && (await openBox(key, PURPOSE, earlier))) || newRecoveryKey().secret;
  const box = await sealBox(key, PURPOSE, secret);
  inTab((tab) => tab.setItem(nameOf(accountId), box));
  return { credentialId: null, secret };
}
