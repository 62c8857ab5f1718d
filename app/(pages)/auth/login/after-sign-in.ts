import type { Password } from '@/app/vault/password';
import { changePassword } from '@/app/vault/rewrap';
import { addOpener, fetchLocked, openFromThisBrowser } from '@/app/vault/store';
import { rememberKey } from '@/app/vault/this-browser';
import { type Locked, openByOpener, openByPassword } from '@/app/vault/unlock';
import { type HashParameters, isWeakerThanDefault, SCHEME } from '@/lib/vault/parameters';
import type { Vault } from '@/lib/vault/vault';
import type { Opener } from '@/lib/vault/wraps';

/** What the steps of a login came across that opens the vault. It lives in the page's memory alone. */
export interface Secrets {
  password?: { typed: Password; params: HashParameters };
  passkey?: Opener;
  /** Just made, or recovered for a reset. */
  vault?: Vault;
  /** Opened on request, after the sign-in. */
  unlocked?: Vault;
}

const hasWrap = ({ wraps }: Locked, { credentialId }: Opener): boolean =>
  wraps.some(({ credential_id }) => credential_id === credentialId);

async function open(accountId: string, locked: Locked, secrets: Secrets): Promise<Vault | undefined> {
  const { password, passkey, unlocked, vault = unlocked } = secrets;
  if (vault) return vault;
  if (password) return openByPassword(locked.data, password.typed);
  return passkey && hasWrap(locked, passkey) ? openByOpener(locked, passkey) : openFromThisBrowser(accountId);
}

/** Neither is needed to sign in, so a failure only puts it off until the next time. */
async function improve(accountId: string, locked: Locked, { key }: Vault, secrets: Secrets): Promise<void> {
  const { password, passkey } = secrets;
  try {
    if (passkey && !hasWrap(locked, passkey)) await addOpener(accountId, key, passkey);
    if (password?.params.scheme === SCHEME && isWeakerThanDefault(password.params)) {
      await changePassword(accountId, password.typed, password.typed, { key, costsOnly: true });
    }
  } catch (error) {
    console.warn('The vault stays as it was.', error);
  }
}

/**
 * Opens the vault with what the login gathered, so that no app has to ask again. Nothing here may stop a sign-in: the
 * backup can be another client's, or out of this session's reach.
 */
export async function unlockAfterSignIn(
  accountId: string,
  secrets: Secrets,
): Promise<{ locked?: Locked; vault?: Vault }> {
  const locked = await fetchLocked(accountId).catch(() => undefined);
  const vault = locked && (await open(accountId, locked, secrets).catch(() => undefined));
  if (locked && vault) {
    await rememberKey(accountId, vault.key);
    await improve(accountId, locked, vault, secrets);
  }
  return { locked, vault };
}
